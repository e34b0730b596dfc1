package sysv

import (
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/svr4"
)

const commonFolder = "common_files"

// listing is the files of a folder.
type listing struct {
	dir   string
	files []string // sorted
}

func (l listing) has(name string) bool {
	_, found := slices.BinarySearch(l.files, name)
	return found
}

// folder is a package's folder in source form. Names are relative to it, or absolute.
type folder struct {
	listing
	common  listing // the common_files beside it
	inTree  bool    // it is one of a tree of packages, and so has its package's name
	defines map[string]string
	parsed  map[string]parsedFile
}

type parsedFile struct {
	proto *svr4.Prototype
	err   error
}

func (f *folder) path(name string) string {
	if path.IsAbs(name) {
		return name
	}
	if strings.HasPrefix(name, "../") {
		return f.dir + "/" + name // from where a linked folder really is
	}
	return filepath.Join(f.dir, name)
}

// isFile reports whether name is a plain file, or a link to one.
func (f *folder) isFile(name string) bool {
	if !strings.Contains(name, "/") {
		return f.has(name)
	}
	info, err := os.Stat(f.path(name))
	return err == nil && info.Mode().IsRegular()
}

// prototype parses a file, once. It returns what it could read even with an error.
func (f *folder) prototype(name string) (*svr4.Prototype, error) {
	p, ok := f.parsed[name]
	if ok {
		return p.proto, p.err
	}
	p.proto = &svr4.Prototype{}
	var text string
	if !f.isFile(name) {
		p.err = source.Errorf(source.Pos{File: f.path(name)}, "%w", os.ErrNotExist)
	} else if text, p.err = source.ReadFile(f.path(name)); p.err == nil {
		text = fill(text, f.defines)
		if p.err = unfilled(f.path(name), text, classify(name, "prototype").template); p.err == nil {
			p.proto, p.err = svr4.ParsePrototype(f.path(name), text)
		}
	}
	f.parsed[name] = p
	return p.proto, p.err
}

// templateSuffixes are those of the files from which a build makes another.
var templateSuffixes = []string{"", ".Sol_10", ".tmpl.Sol_10", ".tmpl", ".in", ".tmpl.in"}

// find returns name, or else its template.
func (f *folder) find(name string) (string, bool) {
	for _, suffix := range templateSuffixes {
		if f.isFile(name + suffix) {
			return name + suffix, true
		}
	}
	return name, false
}

// includable returns the files that "!include name" stands for: the file or its
// template, or else those that a Makefile would have made it from.
func (f *folder) includable(name string, including []string) []string {
	if found, ok := f.find(name); ok || strings.Contains(name, "/") || !hasStem(name, "prototype") {
		return []string{found}
	}
	want := classify(name, "prototype")
	var files []string
	for _, file := range f.files {
		n := classify(file, "prototype")
		if hasStem(file, "prototype") && !isBackup(file) && !n.obsolete() && n.other == want.other &&
			n.fragment() == want.fragment() && !slices.Contains(including, file) {
			files = append(files, file)
		}
	}
	if len(files) == 0 {
		return []string{name}
	}
	return files
}

// sourceForm finds the files that a package's prototypes name.
type sourceForm struct {
	*folder
	c         *converter
	platforms []string
	beside    bool // some payload was found from the package's folder
}

func (s *sourceForm) attach(name string) attachment {
	return attachment{file: name, path: s.path(name)}
}

func (s *sourceForm) shown(a attachment) string { return a.path }

func (s *sourceForm) helper(name string) (attachment, bool) {
	if s.has(name) {
		return s.attach(name), true
	}
	return attachment{file: "../" + commonFolder + "/" + name, path: filepath.Join(s.common.dir, name)}, s.common.has(name)
}

func (s *sourceForm) attachments(o *object) []attachment {
	e := o.line.Entry
	name := path.Base(e.Path)
	var places []string
	if e.Source != "" {
		from, _ := s.c.try(o, e.Source)
		// A build may gather these files from elsewhere, so they are also looked for here.
		places = []string{beside(o.file, from), path.Base(from), strings.TrimSuffix(path.Base(from), ".full")}
	} else {
		for _, dir := range o.scope.search {
			places = append(places, path.Join(dir, name))
		}
		places = append(places, beside(o.file, e.Path), name)
	}
	for _, place := range places {
		if found, ok := s.find(place); ok {
			return []attachment{s.attach(found)}
		}
	}
	if e.Source != "" {
		name = path.Base(e.Source)
	}
	return s.shared(name, o.fragment)
}

// shared returns the files from which a Makefile would take name: one in
// common_files, or one for each architecture.
func (s *sourceForm) shared(name, fragment string) []attachment {
	for _, suffix := range templateSuffixes {
		if a, ok := s.helper(name + suffix); ok {
			return []attachment{a}
		}
	}
	var found []attachment
	for _, arch := range s.platforms {
		if a, ok := s.helper(name + "_" + arch); ok && (!isPlatform(fragment) || fragment == "manifest_"+arch) {
			a.fragment = "manifest_" + arch
			found = append(found, a)
		}
	}
	if len(found) > 0 || scriptAdvice[name] == "" {
		return found
	}
	for _, file := range s.common.files {
		if strings.HasPrefix(file, name+".") && !isBackup(file) {
			a, _ := s.helper(file)
			found = append(found, a)
		}
	}
	if len(found) > 1 {
		return nil // there is no telling which
	}
	return found
}

// emptyPayload is the payload of a file whose source is /dev/null.
const emptyPayload = keptFolder + "empty"

// payload names a file as "pkgmk -r" looks for it in a proto area. One that is
// there to be seen, where pkgmk looks without -r, is named from the package's folder.
func (s *sourceForm) payload(o *object, r resolved) string {
	name := strings.TrimLeft(r.written, "/")
	if r.source != "" {
		name = r.source
	}
	name = path.Clean(name)
	if name == "/dev/null" {
		if !slices.ContainsFunc(s.c.pkg.Files, func(f draft.File) bool { return f.Name == emptyPayload }) {
			s.c.pkg.Files = append(s.c.pkg.Files, draft.File{Name: emptyPayload})
		}
		return emptyPayload
	}
	if !s.inTree || o.scope.search != nil || strings.Contains(o.file, "/") {
		if found := s.search(o, r, name); found != "" {
			name, s.beside = found, s.beside || !path.IsAbs(found)
		}
	}
	if name == r.path || name == "/"+r.path && r.source == "" {
		return ""
	}
	return name
}

func (s *sourceForm) search(o *object, r resolved, name string) string {
	base := path.Base(name)
	var places []string
	if r.source == "" {
		for _, dir := range o.scope.search {
			places = append(places, path.Join(dir, name), path.Join(dir, base))
		}
	}
	places = append(places, beside(o.file, name))
	if r.source == "" && !s.inTree && !isPackagingFile(base) {
		places = append(places, beside(o.file, base))
	}
	for _, place := range places {
		if s.isFile(place) {
			return place
		}
	}
	return ""
}

func isPackagingFile(name string) bool {
	return hasStem(name, "makefile") || hasStem(name, "prototype") || hasStem(name, "pkginfo") || name == "depend"
}
