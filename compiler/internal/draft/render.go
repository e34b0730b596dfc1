package draft

import (
	"io/fs"
	"slices"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Text returns the fragment's file, in pkgfmt's format.
func (f *Fragment) Text() []byte {
	scratch := buffers.Get().(*[2][]byte)
	head, body := scratch[0][:0], scratch[1][:0]
	defer func() {
		*scratch = [2][]byte{head, body}
		buffers.Put(scratch)
	}()
	if f.Header != "" {
		head = append(appendComment(head, f.Header), '\n')
	}
	for _, rule := range f.Transforms {
		head = append(append(head, rule...), '\n')
	}
	if len(f.Transforms) > 0 {
		head = append(head, '\n')
	}
	hasActions := false
	for i, item := range f.Items {
		into := &body
		// An entry with several markers has them all above its action.
		shared := item.Entry != nil && i+1 < len(f.Items) && f.Items[i+1].Entry == item.Entry
		if item.Marker != nil && item.Action == nil && !shared {
			into = &head
		}
		if item.Comment != "" {
			*into = appendComment(*into, item.Comment)
		}
		if item.Marker != nil {
			*into = append(*into, item.Marker.String()...)
		}
		if item.Action != nil {
			body, hasActions = item.Action.Append(body), true
		}
		if item.Action != nil || into == &head {
			*into = append(*into, '\n')
		}
	}
	switch {
	case hasActions:
		// Check has seen to it that every line can be read.
		formatted, _ := ips.Format(f.Name, string(body), ips.Style{Headless: true})
		return append(append(make([]byte, 0, len(head)+len(formatted)), head...), formatted...)
	case len(body) == 0 && len(head) > 0:
		return slices.Clone(head[:len(head)-1])
	}
	return slices.Concat(head, body)
}

var buffers = sync.Pool{New: func() any { return new([2][]byte) }}

// appendComment appends any text as comment lines. Most of a converted tree's
// bytes are lines that are comments already, and those are just copied.
func appendComment(b []byte, text string) []byte {
	for line := range strings.SplitSeq(strings.TrimRight(text, "\n"), "\n") {
		if isPlainComment(line) {
			b = append(append(b, line...), '\n')
		} else {
			b = append(b, ips.Comment(strings.ReplaceAll(line, "\x00", ""))...)
		}
	}
	return b
}

func isPlainComment(line string) bool {
	for i := range len(line) {
		if c := line[i]; c-' ' > '~'-' ' && c != '\t' {
			return false
		}
	}
	return line != "" && line[0] == '#' && line[len(line)-1] > ' ' && line[len(line)-1] != '\\'
}

// Check returns the reasons why the package cannot be written or built.
func (p *Package) Check() error {
	var errs source.ErrorList
	if slices.ContainsFunc(strings.Split(p.Name, "/"), func(part string) bool { return part != LegalName(part) }) {
		errs.Addf(source.Pos{}, "%q cannot be the name of a package's folder", p.Name)
	}
	if _, err := ips.ParseVersion(p.Version); err != nil {
		errs.Addf(source.Pos{}, "%s: %w", p.Name, err)
	}
	for _, f := range p.Fragments {
		errs.Add(checkName(f.Name))
		for _, item := range f.Items {
			if item.Action != nil {
				errs.Add(item.Action.Validate())
			}
		}
	}
	for _, f := range p.Files {
		errs.Add(checkName(f.Name))
	}
	return errs.Err()
}

func checkName(name string) error {
	// A folder may hold a name that is not UTF-8.
	if name == "." || !fs.ValidPath(strings.ToValidUTF8(name, "?")) {
		return source.Errorf(source.Pos{}, "the file name %q leads outside its folder", name)
	}
	return nil
}

// allFiles returns everything in the package's folder.
func (p *Package) allFiles() []File {
	files := make([]File, 0, len(p.Fragments)+len(p.Files)+2)
	files = append(files,
		File{Name: layout.Version, Data: []byte(p.Version + "\n")},
		File{Name: makefile, Data: packageMakefile(p.Name)})
	for _, f := range p.Fragments {
		if text := f.Text(); len(text) > 0 {
			files = append(files, File{Name: f.Name, Data: text})
		}
	}
	return append(files, p.Files...)
}
