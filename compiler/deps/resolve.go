package deps

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/deps/internal/search"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// requirement asks for any one of some packages, if predicate is empty or installed.
type requirement struct {
	anyOf     []string // sorted
	predicate string
}

func (q requirement) equal(o requirement) bool {
	return q.predicate == o.predicate && slices.Equal(q.anyOf, o.anyOf)
}

func (q requirement) dependType() string {
	switch {
	case q.predicate != "":
		return "conditional"
	case len(q.anyOf) > 1:
		return "require-any"
	}
	return "require"
}

// resolution is how a want is met. It has no requirements if the package meets it itself.
type resolution struct {
	met          bool
	found        string
	requirements []requirement
}

func (r *resolver) resolve(self *image.Package, w want, c *image.Case) resolution {
	if w.services != nil {
		providers := r.providersOf(w.services, c)
		if len(providers) == 0 {
			return resolution{}
		}
		return resolution{true, providers[0].Path(), require(self.Name(), [][][]image.Entry{{providers}})}
	}
	for _, p := range w.paths {
		var ways [][][]image.Entry
		var found string
		for _, route := range r.index.Follow(p, c) {
			if file := route.Steps[len(route.Steps)-1][0]; w.object == nil || r.loadable(file, w.object) {
				ways, found = append(ways, route.Steps), cmp.Or(found, route.Path)
			}
		}
		if len(ways) > 0 {
			return resolution{true, found, require(self.Name(), ways)}
		}
	}
	return resolution{}
}

// require returns the packages needed to reach a file by one of several routes,
// each a list of links that ends in a file. Where the routes part, as at a
// mediated link, any one of the links' packages will do. A package that only one
// route needs further on is conditional on the package of that route's link.
func require(self string, ways [][][]image.Entry) []requirement {
	branches := branch(self, ways)
	if len(branches) == 0 {
		return nil
	}
	var all []image.Entry
	further := make([][]requirement, len(branches))
	for i, b := range branches {
		all = append(all, b.step...)
		further[i] = require(self, b.rest)
	}
	var result []requirement
	if names := image.Names(all); !slices.Contains(names, self) {
		result = append(result, requirement{anyOf: names})
	}
	for i, b := range branches {
		for _, q := range further[i] {
			lacks := func(others []requirement) bool { return !slices.ContainsFunc(others, q.equal) }
			if q.predicate != "" || !slices.ContainsFunc(further, lacks) {
				result = append(result, q)
				continue
			}
			for _, name := range image.Names(b.step) {
				switch {
				case name == self:
					result = append(result, q)
				case !slices.Contains(q.anyOf, name):
					result = append(result, requirement{q.anyOf[:1], name})
				}
			}
		}
	}
	return result
}

// fork is the ways that begin with one step.
type fork struct {
	step []image.Entry
	rest [][][]image.Entry
}

// branch groups routes by their first step. If the package delivers some of those
// steps itself, it returns only their groups.
func branch(self string, ways [][][]image.Entry) []fork {
	var forks []fork
	for _, steps := range ways {
		if len(steps) == 0 {
			continue
		}
		at := slices.IndexFunc(forks, func(f fork) bool { return f.step[0].Action == steps[0][0].Action })
		if at < 0 {
			at, forks = len(forks), append(forks, fork{step: steps[0]})
		}
		forks[at].rest = append(forks[at].rest, steps[1:])
	}
	foreign := func(f fork) bool { return !slices.Contains(image.Names(f.step), self) }
	if own := slices.DeleteFunc(slices.Clone(forks), foreign); len(own) > 0 {
		return own
	}
	return forks
}

// explain says why a want is not met.
func (r *resolver) explain(w want, when image.When) string {
	note := w.Note
	switch elsewhere := r.byBaseName()[path.Base(w.Name)]; {
	case note != "":
	case w.Kind == SMF:
		note = "no package defines it"
	case w.Kind == ELF && elsewhere != "" && len(when) == 0 && !slices.Contains(w.paths, elsewhere):
		note = fmt.Sprintf("it is not on the run path, though %s delivers %s; if it is found there, say so with %s",
			r.index.At(elsewhere)[0].Package.Name(), elsewhere, search.RunPathAttr)
	case w.Kind == ELF && len(w.paths) > 0:
		dirs := make([]string, len(w.paths))
		for i, p := range w.paths {
			dirs[i] = path.Dir("/" + p)
		}
		note = fmt.Sprintf("no package delivers it for %d bits in %s", w.object.Bits, strings.Join(dirs, ", "))
	default:
		note = "no package delivers it"
	}
	if len(when) > 0 {
		note += ", where " + when.String()
	}
	return note
}

func (r *resolver) indexBaseNames() map[string]string {
	paths := map[string]string{}
	for p, entries := range r.index.Paths() {
		if first := paths[path.Base(p)]; entries[0].Type != ips.Dir && (first == "" || p < first) {
			paths[path.Base(p)] = p
		}
	}
	return paths
}
