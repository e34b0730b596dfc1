// Package image indexes what a set of packages would put into an image of one
// architecture, and answers questions about it that heed links and variants.
package image

import (
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Package is one package of an Index.
type Package struct {
	FMRI ips.FMRI
	// Source is nil for a package of a repository, and not of the tree.
	Source *compiler.Package
	// When has the variants that the whole package is limited to.
	When When
	// Entries has the actions that are for the index's architecture.
	Entries []Entry
	// Obsolete packages cannot be installed, and renamed ones only point to others.
	Obsolete, Renamed bool
}

// Name returns the package's name.
func (p *Package) Name() string { return p.FMRI.Name }

// InTree reports whether the package is one of the tree's own.
func (p *Package) InTree() bool { return p.Source != nil }

// Setting returns the values of the package's set actions with a name.
func (p *Package) Setting(name string) []string {
	var values []string
	for _, e := range p.Entries {
		if e.Sets(name) {
			values = append(values, e.Values("value")...)
		}
	}
	return values
}

// Entry is an action, with who delivers it and to which images.
type Entry struct {
	*ips.Action
	Package *Package
	When    When
}

// Path returns the entry's path, cleaned.
func (e Entry) Path() string { return Clean(e.Get("path")) }

// HardlinkTarget returns the path in the image that a hard link's target names.
func (e Entry) HardlinkTarget() string { return Clean(ips.LinkDestination(e.Path(), e.Get("target"))) }

// Clean returns a path as the index keeps it: without a leading slash, and ""
// for the root.
func Clean(p string) string {
	p = path.Clean(p)
	if p == "." || strings.HasPrefix(p, "..") {
		p = path.Clean("/" + p)
	}
	return strings.TrimPrefix(p, "/")
}

// Join returns the path that target names when read in dir.
func Join(dir, target string) string {
	if strings.HasPrefix(target, "/") {
		return Clean(target)
	}
	return Clean(path.Join("/", dir, target))
}

// Index is the packages of one architecture.
type Index struct {
	Arch     string
	Packages []*Package // the tree's, in its order, then the others

	byName  map[string]*Package
	paths   map[string][]Entry
	domains Space
}

// New indexes a tree that was compiled for arch alone, and published manifests,
// which name themselves in pkg.fmri. Of packages with one name the first counts.
func New(arch string, tree []compiler.Result, reference [][]*ips.Action) *Index {
	x := &Index{Arch: arch, byName: map[string]*Package{}, paths: map[string][]Entry{}, domains: Space{}}
	for _, result := range tree {
		for _, source := range result.Packages {
			if p := x.add(ips.FMRI{Name: source.Name, Version: source.Version}, source.Actions); p != nil {
				p.Source = source
			}
		}
	}
	for _, actions := range reference {
		if fmri, err := ips.FMRIOf(actions); err == nil {
			x.add(fmri, actions)
		}
	}
	return x
}

// add returns nil if the name is taken or the package is for other architectures.
func (x *Index) add(fmri ips.FMRI, actions []*ips.Action) *Package {
	if archs := ips.Setting(actions, variantArch); x.byName[fmri.Name] != nil || archs != nil && !slices.Contains(archs, x.Arch) {
		return nil
	}
	only := x.declareVariants(actions)
	p := &Package{FMRI: fmri, When: only, Entries: make([]Entry, 0, len(actions))}
	for _, a := range actions {
		when := whenOf(a)
		if !a.Suits(variantArch, x.Arch) || !when.Overlaps(only) {
			continue
		}
		for _, attr := range only {
			when = when.With(attr.Name, attr.Value)
		}
		for _, attr := range when {
			x.domains.Add(attr.Name, attr.Value)
		}
		e := Entry{a, p, when}
		p.Entries = append(p.Entries, e)
		if a.Type.KeyAttr() == "path" {
			at := e.Path()
			x.paths[at] = append(x.paths[at], e)
		}
	}
	p.Obsolete = slices.Contains(p.Setting("pkg.obsolete"), "true")
	p.Renamed = slices.Contains(p.Setting("pkg.renamed"), "true")
	x.byName[fmri.Name] = p
	x.Packages = append(x.Packages, p)
	return p
}

// declareVariants notes the variants that a package declares, and returns those
// for which it suits one value only.
func (x *Index) declareVariants(actions []*ips.Action) (only When) {
	for _, a := range actions {
		if name := a.Get("name"); a.Type == ips.Set && strings.HasPrefix(name, variantPrefix) && name != variantArch {
			values := a.Values("value")
			x.domains.Add(name, values...)
			if len(values) == 1 {
				only = only.With(name, values[0])
			}
		}
	}
	return only
}

// Package returns the package with a name, or nil.
func (x *Index) Package(name string) *Package { return x.byName[name] }

// At returns what is delivered at a clean path.
func (x *Index) At(path string) []Entry { return x.paths[path] }

// Paths returns what is delivered, by path. The caller must not change it.
func (x *Index) Paths() map[string][]Entry { return x.paths }
