package fromsvr4

import (
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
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
	common   listing // the common_files beside it
	inTree   bool    // it is one of a tree of packages, and so has its package's name
	nameless bool    // its name is that of no package: it is a common word such as trunk, or other folders have it too
	defines  map[string]string
	parsed   map[string]parsedFile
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
	return hostfs.IsFile(f.path(name))
}

// prototype parses a file, once. It returns what it could read even with an error.
func (f *folder) prototype(name string) (*svr4.Prototype, error) {
	p, ok := f.parsed[name]
	if ok {
		return p.proto, p.err
	}
	p.proto = &svr4.Prototype{}
	var text string
	if f.isFile(name) {
		text, p.err = source.ReadFile(f.path(name))
	} else {
		p.err = source.Errorf(source.Pos{File: f.path(name)}, "%w", os.ErrNotExist)
	}
	if p.err == nil {
		text = fill(text, f.defines)
		p.err = unfilled(f.path(name), text, classify(name, "prototype").template)
		if p.err == nil {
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
