package compiler

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// part is one of the three packages that a folder can give: the open one, and
// the two side packages, PKG-closed and PKG-i18n. Its value is the name's suffix.
type part string

const (
	openPart   part = ""
	closedPart part = "-closed"
	i18nPart   part = "-i18n"
)

var sideParts = []part{closedPart, i18nPart}

// fragmentNames returns the files of a part in the order they merge.
func (p part) fragmentNames(arch, release string) []string {
	scopes := []string{"com", arch}
	switch {
	case p == closedPart:
		scopes = []string{"com.closed", arch + ".closed"}
	case p == i18nPart:
		scopes = []string{"i18n"}
	case release != "":
		scopes = []string{"com", "com." + release, arch, arch + "." + release}
	}
	var names []string
	for _, prefix := range []string{"manifest_", "depend_"} {
		for _, scope := range scopes {
			names = append(names, prefix+scope)
		}
	}
	return names
}

// belongsIn names the kinds of fragment that each type of action may be written in.
var belongsIn = map[ips.Type][]string{
	ips.Set: {layout.Meta}, ips.Legacy: {layout.Meta}, ips.License: {layout.Meta, "manifest_com"},
	ips.Depend: {"depend_com"},
	ips.File:   {"manifest_com"}, ips.Dir: {"manifest_com"}, ips.Link: {"manifest_com"}, ips.Hardlink: {"manifest_com"},
	ips.Driver: {"manifest_com"}, ips.User: {"manifest_com"}, ips.Group: {"manifest_com"},
}

// fragment is one file of actions, for one architecture.
type fragment struct {
	name, path string
	text       string
	actions    []*ips.Action // set by the expander
}

// kind returns the name that belongsIn uses for the fragment: manifest_com for manifest_i386, for example.
func (f *fragment) kind() string {
	switch {
	case f.name == layout.Meta:
		return layout.Meta
	case strings.HasPrefix(f.name, "depend_"):
		return "depend_com"
	}
	return "manifest_com"
}

// checkKinds reports the actions that do not belong in this file.
func (f *fragment) checkKinds(errs *source.ErrorList) {
	if f.name == layout.Generated {
		return
	}
	kind := f.kind()
	for _, a := range f.actions {
		switch homes := belongsIn[a.Type]; {
		case len(homes) == 0:
			errs.Addf(a.Pos, "a %s action cannot be built; remove it", a.Type)
		case !slices.Contains(homes, kind):
			errs.Addf(a.Pos, "a %s action does not belong in %s; move it to %s", a.Type, f.name, homes[0])
		}
	}
}

// folder is a package's folder, whose files are read once each.
type folder struct {
	name, dir string
	files     []string          // sorted
	texts     map[string]string // those read so far
	included  map[string]string // the text of the files that those include, by path
}

func (t *Tree) openFolder(name string) (*folder, error) {
	f := &folder{name: name, dir: t.PackageDir(name), texts: map[string]string{}, included: map[string]string{}}
	entries, err := os.ReadDir(f.dir)
	if errors.Is(err, fs.ErrNotExist) {
		absent := source.Errorf(t.listed[name], "%s is listed, but there is no folder %s; make it, or take it off the list", name, f.dir)
		return nil, cmp.Or(source.CheckLinks(f.dir), error(absent))
	}
	for _, entry := range entries {
		f.files = append(f.files, entry.Name())
	}
	return f, err
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) has(name string) bool {
	_, found := slices.BinarySearch(f.files, name)
	return found
}

func (f *folder) read(name string) (string, error) {
	if text, ok := f.texts[name]; ok {
		return text, nil
	}
	text, err := source.ReadFile(f.path(name))
	if err == nil {
		f.texts[name] = text
	}
	return text, err
}

// fragmentFiles returns the names of the folder's fragments, for every platform.
func (f *folder) fragmentFiles() []string {
	return slices.DeleteFunc(slices.Clone(f.files), func(name string) bool { return !layout.IsFragment(name) })
}

// fragments reads those of the named files that exist.
func (f *folder) fragments(names []string, errs *source.ErrorList) []*fragment {
	var fragments []*fragment
	for _, name := range names {
		if f.has(name) {
			text, err := f.read(name)
			errs.Add(err)
			fragments = append(fragments, &fragment{name: name, path: f.path(name), text: text})
		}
	}
	return fragments
}

// Fragments returns the paths of a package's fragments, for every platform.
func (t *Tree) Fragments(name string) ([]string, error) {
	f, err := t.openFolder(name)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, file := range f.fragmentFiles() {
		paths = append(paths, f.path(file))
	}
	return paths, nil
}
