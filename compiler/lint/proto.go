package lint

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/waiver"
	"github.com/ipsmk/ipsmk/grammar/fnmatch"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// area is a proto area, with the names in it that some package accounts for.
type area struct {
	arches []string // those checked that use it
	owner  string   // the package, if it is one's own
	names  map[string]bool
}

// checkUnpackaged walks the proto areas. A file counts as delivered if any of the
// tree's architectures, or a closed or i18n package, delivers it.
func (l *linter) checkUnpackaged(ctx context.Context) error {
	if slices.ContainsFunc(l.findings, func(f Finding) bool { return f.Check == buildError.Name }) {
		return nil // all files of that package would look unpackaged
	}
	areas := map[string]*area{}
	var patterns []string
	arches, withSideParts := l.survey()
	target := l.opts.Target
	target.Closed, target.I18N = true, true
	for _, arch := range arches {
		names := withSideParts
		if l.compiled[arch] == nil {
			names = l.tree.Packages
		}
		target.Arch = []string{arch}
		results, err := l.tree.Compile(ctx, names, target)
		if err != nil {
			return err
		}
		for _, r := range slices.Concat(l.compiled[arch], results) {
			for _, pkg := range r.Packages {
				l.claim(areas, pkg, arch)
				patterns = append(patterns, ips.Setting(pkg.Actions, waiver.Attr+"."+unpackagedFile.Name)...)
			}
		}
	}
	patterns = slices.Compact(slices.Sorted(slices.Values(patterns)))
	for _, dir := range slices.Sorted(maps.Keys(areas)) {
		if err := l.walk(ctx, dir, areas[dir], patterns); err != nil {
			return err
		}
	}
	return nil
}

// survey returns every architecture that the tree is built for, and the packages
// that have closed or i18n fragments.
func (l *linter) survey() (arches, withSideParts []string) {
	isSidePart := func(fragment string) bool {
		platform, release := layout.Scope(fragment)
		return platform == "i18n" || release == "closed"
	}
	arches = slices.Concat(l.opts.Target.Arch, l.tree.Config.Architectures)
	for _, name := range l.tree.Packages {
		fragments, _ := l.tree.Fragments(name) // compiling reports a folder that cannot be read
		arches = layout.Arches(arches, fragments)
		if slices.ContainsFunc(fragments, isSidePart) {
			withSideParts = append(withSideParts, name)
		}
	}
	return arches, withSideParts
}

// claim marks what a package delivers in each area that it draws from.
func (l *linter) claim(areas map[string]*area, pkg *compiler.Package, arch string) {
	dirs := pkg.SearchPath(arch, l.opts.Proto)
	dirs = dirs[:len(dirs)-1] // the package's folder is no proto area
	for i, dir := range dirs {
		dir = filepath.Clean(dir)
		if areas[dir] == nil {
			areas[dir] = &area{names: map[string]bool{}}
			if i == len(dirs)-1 {
				areas[dir].owner = pkg.Name
			}
		}
		in := areas[dir]
		if slices.Contains(l.opts.Target.Arch, arch) && !slices.Contains(in.arches, arch) {
			in.arches = append(in.arches, arch)
		}
		for _, a := range pkg.Actions {
			if a.Type.HasPayload() || a.Type == ips.Link || a.Type == ips.Hardlink {
				name := image.Clean(a.PayloadName())
				in.names[name] = true
				// A relocatable payload may also lie under its whole path.
				if whole := image.Clean(a.Get("path")); strings.HasSuffix(whole, "/"+name) {
					in.names[whole] = true
				}
			}
		}
	}
}

func (l *linter) walk(ctx context.Context, dir string, in *area, patterns []string) error {
	if len(in.arches) == 0 {
		return nil
	}
	tree, _ := filepath.Abs(l.tree.Dir) // it has been read, so it has a path
	abs, _ := filepath.Abs(dir)
	// With the slash, an area that is itself a link is entered.
	return filepath.WalkDir(dir+string(filepath.Separator), func(file string, entry fs.DirEntry, err error) error {
		name, _ := filepath.Rel(dir, file)
		name = filepath.ToSlash(name)
		switch {
		case name == "." && errors.Is(err, fs.ErrNotExist):
			return nil // its payloads are reported as missing
		case err != nil:
			return err
		case entry.IsDir() && filepath.Join(abs, name) == tree:
			return fs.SkipDir
		case entry.IsDir():
			return ctx.Err()
		case in.names[name]:
			return nil
		}
		for _, arch := range in.arches {
			l.add(unpackagedFile, arch, Finding{
				Package: in.owner, Pos: source.Pos{File: filepath.Clean(file)}, Waived: matches(patterns, name),
				Message: "no package delivers " + name + "; add an action for it, or remove it",
			})
		}
		return nil
	})
}

// matches reports whether a pattern matches a path or one of its parents. The
// pattern true matches all.
func matches(patterns []string, name string) bool {
	for ; name != "."; name = path.Dir(name) {
		for _, pattern := range patterns {
			if fnmatch.Match(strings.Trim(pattern, "/"), name) || strings.EqualFold(pattern, "true") {
				return true
			}
		}
	}
	return false
}
