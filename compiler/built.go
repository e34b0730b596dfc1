package compiler

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Built reads back what the last build left for the named packages. A package
// with no manifest.ips is skipped if the build skipped it, and otherwise fails.
func (t *Tree) Built(ctx context.Context, names []string) []Result {
	return each(ctx, names, t.built)
}

func (t *Tree) built(name string) Result {
	result := Result{Name: name}
	f, err := t.openFolder(name)
	if err != nil {
		result.Err = err
		return result
	}
	if !f.has(layout.Manifest) && f.has(skipFile) {
		reason, err := f.read(skipFile)
		result.Skipped, result.Err = strings.TrimSpace(reason), err
		return result
	}
	var errs source.ErrorList
	for _, dir := range append([]string{f.dir}, t.builtSides(name)...) {
		pkg := &Package{Name: name + strings.TrimPrefix(dir, f.dir), Dir: f.dir}
		errs.Add(pkg.read(dir))
		result.Packages = append(result.Packages, pkg)
	}
	result.Err = errs.Err()
	if result.Err != nil {
		result.Packages = nil
	} else if newer := f.newerThanBuild(); newer != "" {
		result.Warnings.Addf(source.Pos{File: f.path(newer)}, "changed since %s was built; run \"ipsmk build\" to take the change in", layout.Manifest)
	}
	return result
}

func (p *Package) read(dir string) error {
	pos := source.Pos{File: filepath.Join(dir, layout.Manifest)}
	text, err := source.ReadFile(pos.File)
	if errors.Is(err, fs.ErrNotExist) {
		return source.Errorf(pos, "missing, since the package failed to build or was never built; run \"ipsmk build\"")
	}
	if err != nil {
		return err
	}
	if strings.TrimSpace(text) == "" {
		return source.Errorf(pos, "empty; run \"ipsmk build\" again")
	}
	var errs source.ErrorList
	first, rest, _ := strings.Cut(text, "\n")
	second, _, _ := strings.Cut(rest, "\n")
	if given, ok := strings.CutPrefix(second, versionHeader); ok {
		p.Version, err = ips.ParseVersion(given)
	} else {
		p.Version, err = layout.ReadVersion(dir)
	}
	errs.Add(err)
	p.Actions, err = ips.ParseActions(pos.File, text)
	errs.Add(err)
	if arches, ok := strings.CutPrefix(first, builtHeader); ok {
		p.Arch = strings.Fields(arches)
	} else {
		p.Arch = allowedArches(p.Actions)
	}
	return errs.Err()
}

// newerThanBuild returns a source of the package that changed after its manifest.ips, if any.
func (f *folder) newerThanBuild() string {
	built, err := os.Stat(f.path(layout.Manifest))
	if err != nil {
		return ""
	}
	for _, name := range f.files {
		if layout.IsFragment(name) || name == layout.Version || name == layout.Recipe {
			if info, err := os.Stat(f.path(name)); err == nil && info.ModTime().After(built.ModTime()) {
				return name
			}
		}
	}
	return ""
}
