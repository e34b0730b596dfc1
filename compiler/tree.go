// Package compiler turns an ipsdefs tree and a target into manifests.
//
// A tree has a folder for each package, with manifest fragments by platform;
// docs/reference/ipsdefs.md gives the format. Open reads the tree, Compile merges the
// fragments in memory, Build also writes each PKG/manifest.ips, and Built reads
// those back for publication.
package compiler

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/pkglist"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// commonLicense is the licence of every package of a tree.
const commonLicense = "common_files/license.ips"

// Tree is an ipsdefs tree.
type Tree struct {
	Dir      string
	Config   Config
	Packages []string // as ips.packagelist.ksh lists them

	listed   map[string]source.Pos
	warnings source.ErrorList // about ipsmk.yaml
}

// Find returns the tree that dir is, or else dir/ipsdefs, or else the tree
// that dir is in. The result is relative if dir is.
func Find(dir string) (string, error) {
	for _, candidate := range []string{dir, filepath.Join(dir, "ipsdefs")} {
		if isTree(candidate) {
			return filepath.Clean(candidate), nil
		}
	}
	abs, err := hostfs.RealPath(dir)
	if err != nil {
		return "", fmt.Errorf("%s does not exist; name an ipsdefs tree, or make one with \"ipsmk convert\"", dir)
	}
	for up := dir; abs != filepath.Dir(abs); {
		abs, up = filepath.Dir(abs), filepath.Join(up, "..")
		if isTree(up) {
			return up, nil
		}
	}
	return "", fmt.Errorf("no %s in %q, in its ipsdefs folder or above it; name an ipsdefs tree, or make one with \"ipsmk convert\"", layout.List, dir)
}

// isTree counts a package list that is a dangling link, so that Open reports it.
func isTree(dir string) bool {
	_, err := os.Lstat(filepath.Join(dir, layout.List))
	return err == nil
}

// Open reads the package list and ipsmk.yaml of the tree at dir.
func Open(dir string) (*Tree, error) {
	t := &Tree{Dir: dir, listed: map[string]source.Pos{}}
	var errs source.ErrorList
	errs.Add(t.readConfig())
	errs.Add(t.readList())
	if err := errs.Err(); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Tree) readList() error {
	path := filepath.Join(t.Dir, layout.List)
	text, err := source.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is not an ipsdefs tree: it has no %s", t.Dir, layout.List)
	}
	if err != nil {
		return err
	}
	entries, err := pkglist.Parse(path, text)
	for _, entry := range entries {
		t.Packages = append(t.Packages, entry.Name)
		t.listed[entry.Name] = entry.Pos
	}
	return err
}

// Select returns the named packages in the tree's order, or all for no names.
func (t *Tree) Select(names []string) ([]string, error) {
	if len(names) == 0 {
		return slices.Clone(t.Packages), nil
	}
	var errs source.ErrorList
	wanted := map[string]bool{}
	for _, name := range names {
		name = filepath.ToSlash(filepath.Clean(name))
		wanted[name] = true
		if _, ok := t.listed[name]; !ok {
			errs.Addf(source.Pos{File: filepath.Join(t.Dir, layout.List)}, "%s is not listed; add it, or check its spelling", name)
		}
	}
	return slices.DeleteFunc(slices.Clone(t.Packages), func(name string) bool { return !wanted[name] }), errs.Err()
}

// PackageDir returns the folder of a package.
func (t *Tree) PackageDir(name string) string { return filepath.Join(t.Dir, filepath.FromSlash(name)) }

// resolve makes a path from ipsmk.yaml relative to the tree.
func (t *Tree) resolve(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(t.Dir, path)
}
