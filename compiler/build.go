package compiler

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

const (
	// builtHeader opens a manifest.ips. The architectures after it tell send which proto areas to use.
	builtHeader = "# Built by ipsmk; edit the fragments instead. Architectures: "
	// skipFile marks a package that the build skipped, so that send does not take it for one that failed.
	skipFile = ".ipsmk-skipped"
)

// Build is Compile, and writes each package's manifest.ips. A closed or i18n
// package gets a folder of its own beside its parent. A package that failed, was
// skipped or was not reached loses its older manifest.ips, so that it cannot be sent.
func (t *Tree) Build(ctx context.Context, names []string, target Target) ([]Result, error) {
	r, err := t.newRun(target)
	if err != nil {
		for _, name := range names {
			err = errors.Join(err, t.Discard(name))
		}
		return nil, err
	}
	results := each(ctx, names, func(name string) Result {
		result := r.compile(ctx, name)
		if dir := t.PackageDir(name); len(result.Packages) > 0 && hostfs.Exists(filepath.Join(dir, layout.Recipe)) && !hostfs.Exists(filepath.Join(dir, layout.Generated)) {
			result.Err = source.Errorf(source.Pos{File: filepath.Join(dir, layout.Recipe)}, "the recipe has not been run, so the package would have no files")
		}
		if result.Err == nil {
			result.Err = t.write(result, target.Version != "")
		}
		return result
	})
	for i := range results {
		if result := &results[i]; result.Err != nil {
			result.Packages, result.Err = nil, errors.Join(result.Err, t.Discard(result.Name))
		}
	}
	return r.noteUnusedRules(results), ctx.Err()
}

func (t *Tree) write(result Result, versionGiven bool) error {
	skip := filepath.Join(t.PackageDir(result.Name), skipFile)
	if result.Skipped != "" {
		if err := t.Discard(result.Name); err != nil {
			return err
		}
		return writeOutput(skip, []byte(result.Skipped+"\n"))
	}
	if err := errors.Join(remove(skip), t.discardSides(result.Name)); err != nil {
		return err
	}
	for _, pkg := range result.Packages {
		dir := t.PackageDir(pkg.Name)
		if pkg.Name != result.Name {
			if err := os.Mkdir(dir, 0o777); errors.Is(err, fs.ErrExist) && !isEmptyDir(dir) {
				return source.Errorf(source.Pos{File: dir}, "the build writes the package %s here, but the folder holds other files; move them", pkg.Name)
			}
		}
		header := builtHeader + strings.Join(pkg.Arch, " ") + "\n"
		if versionGiven {
			header += versionHeader + pkg.Version.String() + "\n"
		}
		text := append([]byte(header), ips.Text(pkg.Actions)...)
		if err := writeOutput(filepath.Join(dir, layout.Manifest), text); err != nil {
			return err
		}
		if pkg.Name != result.Name {
			if err := writeOutput(filepath.Join(dir, layout.Version), []byte(pkg.Version.String()+"\n")); err != nil {
				return err
			}
		}
	}
	return nil
}

// Discard removes what Build wrote for a package, so that it cannot be sent.
func (t *Tree) Discard(name string) error {
	dir := t.PackageDir(name)
	return errors.Join(remove(filepath.Join(dir, layout.Manifest)), remove(filepath.Join(dir, skipFile)), t.discardSides(name))
}

func (t *Tree) discardSides(name string) error {
	for _, dir := range t.builtSides(name) {
		if err := errors.Join(remove(filepath.Join(dir, layout.Version)), remove(filepath.Join(dir, layout.Manifest))); err != nil {
			return err
		}
		_ = os.Remove(dir) // it stays if someone put files there
	}
	return nil
}

// builtSides returns the folders that Build made for a package's closed and i18n parts.
func (t *Tree) builtSides(name string) []string {
	var dirs []string
	for _, p := range sideParts {
		if _, listed := t.listed[name+string(p)]; listed {
			continue
		}
		dir := t.PackageDir(name + string(p))
		entries, err := os.ReadDir(dir)
		ours := err == nil && len(entries) > 0
		for _, entry := range entries {
			ours = ours && !layout.IsFragment(entry.Name())
		}
		if ours && (hostfs.Exists(filepath.Join(dir, layout.Manifest)) || len(entries) == 1 && entries[0].Name() == layout.Version) {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}

func isEmptyDir(dir string) bool {
	entries, err := os.ReadDir(dir)
	return err == nil && len(entries) == 0
}

func remove(path string) error {
	if _, err := os.Lstat(path); err != nil {
		return nil
	}
	return os.Remove(path)
}

// writeOutput replaces a file in one step. It does not sync: the next build
// makes the file again, and Built refuses an empty one.
func writeOutput(path string, data []byte) error {
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, data) {
		now := time.Now() // for make, and for the check in Built
		if os.Chtimes(path, now, now) == nil {
			return nil
		}
	}
	f, err := os.CreateTemp(filepath.Dir(path), ".ipsmk-*")
	if err != nil {
		return source.Errorf(source.Pos{File: path}, "cannot be written: %w", source.Cause(err)) // not under its temporary name
	}
	_, err = f.Write(data)
	err = errors.Join(err, f.Chmod(0o644), f.Close())
	if err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		_ = os.Remove(f.Name()) // the first error is the one to report
	}
	return err
}
