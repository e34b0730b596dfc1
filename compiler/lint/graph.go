package lint

import (
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// dependency is a depend action of a package. Its Type is the dependency's, such as require.
type dependency struct {
	image.Entry
	ips.Dependency
}

// graph has the dependencies of an index.
type graph struct {
	index      *image.Index
	of         map[*image.Package][]dependency
	requiredBy map[*image.Package][]dependency
	exclusions map[[2]*image.Package]bool
}

func newGraph(index *image.Index) *graph {
	g := &graph{index, map[*image.Package][]dependency{}, map[*image.Package][]dependency{}, map[[2]*image.Package]bool{}}
	for _, pkg := range index.Packages {
		for _, e := range pkg.Entries {
			if e.Type != ips.Depend {
				continue
			}
			d, _ := ips.ParseDependency(e.Action) // a published manifest may hold anything
			if len(d.FMRIs) > 0 {
				g.add(dependency{e, d})
			}
		}
	}
	return g
}

func (g *graph) add(d dependency) {
	g.of[d.Package] = append(g.of[d.Package], d)
	switch target := g.index.Package(d.FMRIs[0].Name); {
	case target == nil:
	case d.Type == ips.Require:
		g.requiredBy[target] = append(g.requiredBy[target], d)
	case d.Type == ips.Exclude && !d.allows(target.FMRI.Version):
		g.exclusions[[2]*image.Package{d.Package, target}] = true
	}
}

// allows reports whether a version of the package that d names may be installed beside d's own.
func (d dependency) allows(v ips.Version) bool { return d.Allows(d.FMRIs[0], v) }

func (g *graph) excludes(a, b *image.Package) bool { return g.exclusions[[2]*image.Package{a, b}] }

// brings reports whether installing a package is sure to install one of some entries.
func (g *graph) brings(pkg *image.Package, entries []image.Entry, c *image.Case) bool {
	names := image.Names(entries)
	outside := func(f ips.FMRI) bool { return !slices.Contains(names, f.Name) }
	seen := map[*image.Package]bool{pkg: true}
	var conditional []dependency
	for queue := []*image.Package{pkg}; len(queue) > 0 && len(names) > 0; {
		next := queue[0]
		queue = queue[1:]
		if slices.Contains(names, next.Name()) {
			return true
		}
		follow := func(d dependency) {
			if target := g.index.Package(d.FMRIs[0].Name); target != nil && !seen[target] {
				seen[target], queue = true, append(queue, target)
			}
		}
		for _, d := range g.of[next] {
			switch {
			case !d.Installs(), !c.Has(d.When):
			case d.Type == ips.Conditional:
				conditional = append(conditional, d)
			case len(d.FMRIs) == 1:
				follow(d)
			case !slices.ContainsFunc(d.FMRIs, outside):
				return true
			}
		}
		if len(queue) == 0 {
			for _, d := range conditional {
				if seen[g.index.Package(d.Predicate.Name)] {
					follow(d)
				}
			}
		}
	}
	return false
}

// dependents returns a package and all that require it, directly or not, in the images that meet when.
func (g *graph) dependents(pkg *image.Package, when image.When) map[*image.Package]bool {
	found := map[*image.Package]bool{pkg: true}
	for queue := []*image.Package{pkg}; len(queue) > 0; queue = queue[1:] {
		for _, d := range g.requiredBy[queue[0]] {
			if !found[d.Package] && d.When.Overlaps(when) {
				found[d.Package], queue = true, append(queue, d.Package)
			}
		}
	}
	return found
}
