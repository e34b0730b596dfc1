package fromrecipe

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/distro"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// stageScript matches the names of the scripts in a module or a spell.
var stageScript = lazy.Regexp(`^(DETAILS|DEPENDS|CONFIGURE|CONFLICTS|PREPARE|PROVIDES|FUNCTIONS|API_VERSION|FINAL|(PRE_|POST_)?(BUILD|INSTALL|REMOVE))(\.(x86_64|x86|i.86|aarch64))?$`)

const (
	detailsFile = "DETAILS"
	// maxSections is how deep modules and spells are looked for: moonbase/other/section/module.
	maxSections    = 4
	allDefinitions = math.MaxInt
)

var errLink = errors.New("is a link, which is not followed; convert what it leads to by itself")

// findDefinitions returns the folders at or below dir that hold a DETAILS, up to
// a number. It follows no link.
func findDefinitions(fsys fs.FS, dir string, most int) (found []string, errs source.ErrorList) {
	var walk func(dir string, depth int)
	walk = func(dir string, depth int) {
		entries, err := fs.ReadDir(fsys, dir)
		if err != nil {
			errs.Add(source.FileError(dir, err))
		}
		if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == layout.List }) {
			return
		}
		if slices.ContainsFunc(entries, func(e fs.DirEntry) bool {
			return strings.HasPrefix(e.Name(), detailsFile) && stageScript().MatchString(e.Name())
		}) {
			found = append(found, dir)
			return
		}
		for _, entry := range entries {
			switch name := path.Join(dir, entry.Name()); {
			case entry.Name()[0] == '.' || depth == maxSections || len(found) >= most:
			case entry.IsDir():
				walk(name, depth+1)
			case entry.Type() == fs.ModeSymlink:
				errs.Addf(source.Pos{File: name}, "%w", errLink)
			}
		}
	}
	walk(dir, 0)
	return found, errs
}

// definitionFolder lets the user name a DETAILS file for its folder.
func definitionFolder(name string) string {
	if filepath.Base(name) == detailsFile && hostfs.IsFile(name) {
		return filepath.Dir(name)
	}
	return name
}

var detailsAssignment = lazy.Regexp(`(?m)(?:^|[;\s])(SPELL|MODULE|VERSION)=`)

// systemOfDetails tells Source Mage from Lunar by the first DETAILS below dir. It returns "" if there are none.
func systemOfDetails(dir string) (system recipe.System) {
	const sample = 20
	dir = definitionFolder(dir)
	found, _ := findDefinitions(os.DirFS(dir), ".", sample)
	f, err := openFolder(dir, "/")
	if err != nil {
		return ""
	}
	defer f.Close()
	for _, dir := range found {
		for _, name := range []string{detailsFile, detailsFile + "." + defaultPlatform} {
			text, err := f.Text(path.Join(dir, name))
			if err != nil && !errors.Is(err, fs.ErrNotExist) {
				system = recipe.Lunar // either would do, to say why it cannot be read
			}
			for _, m := range detailsAssignment().FindAllStringSubmatch(text, -1) {
				system = recipe.Lunar
				if m[1] == "SPELL" {
					return recipe.SourceMage
				}
			}
		}
	}
	return system
}

// collection is a moonbase or a grimoire, and the part of it to convert.
type collection struct {
	folder
	top  string   // the real name of its folder
	dirs []string // the definitions to convert
	// all returns every definition of the tree, but for those that cannot be read.
	all func() []string
}

func newCollection(f folder, top string, dirs []string) *collection {
	return &collection{f, top, dirs, sync.OnceValue(func() []string {
		found, _ := findDefinitions(os.DirFS(f.dir), ".", allDefinitions)
		return found
	})}
}

// openCollection opens the tree that source is part of. Its top is the farthest
// folder that isTop accepts, of source and those just above it.
func (c *conversion) openCollection(source, mount string, isTop func(dir string) bool) (*collection, error) {
	source = definitionFolder(source)
	resolved, err := hostfs.RealPath(source)
	if err != nil {
		return nil, err
	}
	// A whole tree has no parent to look at, and a section has one fewer than a definition.
	found, _ := findDefinitions(os.DirFS(resolved), ".", 1)
	reach := 2
	if len(found) > 0 && found[0] != "." {
		reach -= 1 + strings.Count(found[0], "/")
	}
	top, shown, below := resolved, source, "."
	for dir, levels := resolved, 1; levels <= reach && dir != filepath.Dir(dir); levels++ {
		dir = filepath.Dir(dir)
		if isTop(dir) {
			top, shown = dir, filepath.Join(source, strings.Repeat("../", levels))
		}
	}
	if top != resolved {
		below = filepath.ToSlash(strings.TrimPrefix(resolved[len(top):], string(filepath.Separator)))
		if !hostfs.SameFile(shown, top) {
			shown = top
		}
	}
	f, err := openFolder(shown, mount)
	if err != nil {
		return nil, err
	}
	tree := newCollection(f, filepath.Base(top), nil)
	dirs, errs := findDefinitions(os.DirFS(f.dir), below, allDefinitions)
	if below == "." {
		tree.all = func() []string { return dirs }
	}
	for _, fault := range errs {
		if !errors.Is(fault, errLink) {
			c.refuse(path.Base(fault.Pos.File), f.faults(fault))
		} else if !f.IsFile(fault.Pos.File) {
			c.tree.Notes.Add(f.faults(fault))
		}
	}
	tree.dirs, err = pick(c, dirs, tree.name)
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return tree, nil
}

// name returns the name of the definition in a folder, which is the folder's.
func (t *collection) name(dir string) string {
	if dir == "." {
		return t.top
	}
	return path.Base(dir)
}

// readEach reads the definitions with their options, and takes their files.
func (t *collection) readEach(ctx context.Context, c *conversion, read func(ctx context.Context, r *reading, dir string) (*reading, error)) error {
	return readAll(ctx, c, t.dirs, t.name, func(dir string) (*definition, error) {
		r, err := readWithOptions(func(trial map[string]string) (*reading, error) {
			return read(ctx, c.newReading(t.name(dir), trial), dir)
		})
		if err != nil {
			return nil, t.faults(err)
		}
		files, err := t.copy(dir, "files", stageScript().MatchString)
		r.files, r.pos = append(r.files, files...), t.pos(source.Pos{File: dir})
		t.noteUnused(r, dir)
		r.borrowed = slices.DeleteFunc(slices.Clone(r.sourced), func(name string) bool { return isBelow(name, dir) })
		return &r.definition, t.faults(err)
	})
}

// isBelow reports whether a path of the tree lies in one of its folders.
func isBelow(name, dir string) bool { return dir == "." || strings.HasPrefix(name, dir+"/") }

// startShell returns a shell for the definition in dir. It has the variables that both systems give,
// and those of one. The user's values replace the latter, and the build then gets them too.
func (t *collection) startShell(ctx context.Context, r *reading, dir string, system func(platform string) []distro.Variable) *basheval.Shell {
	platform := r.platform()
	sh := t.newShell(ctx, dir, platform)
	sh.Set("BUILD", platform+"-pc-linux-gnu")
	sh.Set("BUILD_DIRECTORY", "/usr/src")
	sh.Set("SCRIPT_DIRECTORY", t.Path(dir))
	for _, v := range system(platform) {
		if len(v.Values) > 1 {
			sh.SetList(v.Name, v.Values...)
		} else if value, ok := r.c.define(r.name, v.Name); ok {
			sh.Pin(v.Name, value)
			r.env[v.Name] = value
		} else {
			sh.Set(v.Name, v.Values[0])
		}
	}
	return sh
}

// platform returns the machine to read for. If the user chose it, the build gets it too.
func (r *reading) platform() string {
	platform, chosen := r.c.define(r.name, "PLATFORM")
	if !chosen {
		return defaultPlatform
	}
	r.env["PLATFORM"] = platform
	return platform
}
