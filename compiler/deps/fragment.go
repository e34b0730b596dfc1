package deps

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/google/renameio/v2"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// fragment is a depend file. Only the lines of our own actions have an Action.
type fragment struct {
	path, text string
	lines      []ips.Line
	wanted     map[string]*ips.Action // by their text
}

func readFragment(path string, errs *source.ErrorList) *fragment {
	text, err := source.ReadFile(path)
	if !errors.Is(err, fs.ErrNotExist) {
		errs.Add(err)
	}
	f := &fragment{path: path, text: text, wanted: map[string]*ips.Action{}}
	for line := range ips.Lines(path, text) {
		// What does not parse, such as a line behind a macro, is a person's.
		if !line.IsComment() && strings.Contains(line.Text, reasonAttr) {
			if a, err := line.Parse(); err == nil && a.Type == ips.Depend && a.Has(reasonAttr) {
				line.Action = a
			}
		}
		f.lines = append(f.lines, line)
	}
	return f
}

// generated returns our actions that hold on an architecture.
func (f *fragment) generated(arch string) []*ips.Action {
	var actions []*ips.Action
	for _, line := range f.lines {
		if a := line.Action; a != nil && a.Suits("variant.arch", arch) {
			a = a.Clone()
			a.Delete("variant.arch")
			actions = append(actions, a)
		}
	}
	return actions
}

// rewrite returns the text with the wanted actions in place of ours. Other lines
// stay as they are, and a file in pkgfmt's form stays in it.
func (f *fragment) rewrite() (changes []Change, text string) {
	var lines []string
	end := -1 // after the last action, so that closing comments stay last
	for _, line := range f.lines {
		if a := line.Action; a != nil {
			if f.wanted[a.String()] == nil {
				changes = append(changes, Change{f.path, true, a.String()})
				continue
			}
			delete(f.wanted, a.String())
		}
		lines = append(lines, line.Raw+"\n")
		if !line.IsComment() {
			end = len(lines)
		}
	}
	if end < 0 {
		end = len(lines)
	}
	var added strings.Builder
	for _, action := range slices.Sorted(maps.Keys(f.wanted)) {
		changes = append(changes, Change{f.path, false, action})
		added.WriteString(action + "\n")
	}
	if len(changes) == 0 {
		return nil, f.text
	}
	fresh := f.format(added.String())
	if end > 0 && strings.HasSuffix(strings.TrimSpace(lines[end-1]), `\`) {
		fresh = "\n" + fresh // or it would continue that line
	}
	text = strings.Join(slices.Insert(lines, end, fresh), "")
	if f.format(f.text) == f.text {
		text = f.format(text)
	}
	return changes, text
}

func (f *fragment) format(text string) string {
	formatted, _ := compiler.FormatFile(f.path, text, ips.Style{KeepMacroQuotes: true}) // it keeps what it cannot read
	return formatted
}

// edit is the new text of a fragment.
type edit struct{ path, text string }

// Write makes the package's Changes. Each fragment is replaced whole, and one
// that is left empty is removed.
func (p *Package) Write() error {
	// A dependency that moves between fragments is added before it is removed.
	gains := func(e edit) bool {
		return slices.ContainsFunc(p.Changes, func(c Change) bool { return c.Fragment == e.path && !c.Removed })
	}
	for _, first := range []bool{true, false} {
		for _, e := range p.edits {
			if gains(e) != first {
				continue
			}
			if err := e.write(); err != nil {
				return source.Errorf(source.Pos{File: e.path}, "%w", err)
			}
		}
	}
	return nil
}

func (e edit) write() error {
	if strings.TrimSpace(e.text) == "" {
		return os.Remove(e.path)
	}
	if old, _ := os.ReadFile(e.path); bytes.Contains(old, []byte("\r\n")) {
		e.text = strings.ReplaceAll(e.text, "\n", "\r\n")
	}
	return renameio.WriteFile(e.path, []byte(e.text), 0o644)
}
