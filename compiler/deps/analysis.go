package deps

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/deps/internal/search"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// reasonAttr marks a depend action as ours, and explains it.
const reasonAttr = "ipsmk.reason"

// folder gathers the results for one folder of the tree.
type folder struct {
	Package
	dir         string
	parts       map[scope]map[string]*analysis // by architecture
	otherArches []string                       // those it is built for that this run leaves out
}

// analysis is the result for one scope on one architecture.
type analysis struct {
	index      *image.Index
	found      []*finding
	unresolved bool
}

// finding is a requirement of some images.
type finding struct {
	requirement
	when  image.When
	scope scope
	needs []Need
}

// add analyses one of the folder's packages on one architecture.
func (f *folder) add(r *resolver, p *image.Package) {
	own := scope{part: strings.TrimPrefix(p.Name(), f.Name)}
	scopes := []scope{own}
	if release := r.opts.Target.Release; own.part == "" && release != "" {
		scopes = append(scopes, scope{release: release})
	}
	settings := map[string][]string{search.RunPathAttr: p.Setting(search.RunPathAttr), search.BypassAttr: p.Setting(search.BypassAttr)}
	s := scanner{r, settings, &f.Errors}
	var found []*finding
	unresolved := false
	for _, e := range p.Entries {
		in := own
		if last := scopes[len(scopes)-1]; strings.HasSuffix(filepath.Base(e.Pos.File), "."+last.release) {
			in = last
		}
		for _, w := range s.scan(e) {
			for _, answer := range image.Split(r.index, e.When, func(c *image.Case) resolution { return r.resolve(p, w, c) }) {
				need := w.Need
				if !answer.Value.met {
					need.Note, unresolved = r.explain(w, less(answer.When, e.When)), true
					if !w.quiet {
						f.Unresolved = append(f.Unresolved, need)
					}
					continue
				}
				need.Found, need.Note = answer.Value.found, ""
				for _, q := range answer.Value.requirements {
					found = addFinding(found, &finding{q, less(answer.When, p.When), in, []Need{need}})
				}
			}
		}
	}
	found = f.record(r.index, p, simplify(r.index, found))
	for _, in := range scopes {
		if f.parts[in] == nil {
			f.parts[in] = map[string]*analysis{}
		}
		elsewhere := func(d *finding) bool { return d.scope != in }
		f.parts[in][r.index.Arch] = &analysis{r.index, slices.DeleteFunc(slices.Clone(found), elsewhere), unresolved}
	}
}

// less returns the variants of w that are not among those given.
func less(w, given image.When) image.When {
	for _, attr := range given {
		w = w.Without(attr.Name)
	}
	return w
}

func addFinding(found []*finding, d *finding) []*finding {
	for _, o := range found {
		if o.equal(d.requirement) && o.scope == d.scope && slices.Equal(o.when, d.when) {
			o.needs = append(o.needs, d.needs...)
			return found
		}
	}
	return append(found, d)
}

// holdsWherever reports whether d is in force for every image and release that o is.
func (d *finding) holdsWherever(o *finding, when image.When) bool {
	return d.when.Covers(when) && (d.scope == o.scope || d.scope.release == "")
}

// implies reports whether meeting q also meets o.
func (q requirement) implies(o requirement) bool {
	outside := func(name string) bool { return !slices.Contains(o.anyOf, name) }
	return (q.predicate == "" || q.predicate == o.predicate) && !slices.ContainsFunc(q.anyOf, outside)
}

// simplify drops each variant that makes no difference, and then each finding
// that another implies. The result is sorted.
func simplify(index *image.Index, found []*finding) []*finding {
	for _, d := range found {
		for _, attr := range d.when {
			wider := d.when.Without(attr.Name)
			lacking := func(value string) bool {
				return !slices.ContainsFunc(found, func(o *finding) bool {
					return o.equal(d.requirement) && o.holdsWherever(d, wider.With(attr.Name, value))
				})
			}
			if domain := index.Domain(attr.Name); len(domain) > 1 && !slices.ContainsFunc(domain, lacking) {
				d.when = wider
			}
		}
	}
	// A finding sorts before any that it implies, so each need only be compared with those before it.
	slices.SortStableFunc(found, func(a, b *finding) int {
		return cmp.Or(cmp.Compare(a.predicate, b.predicate), cmp.Compare(len(a.anyOf), len(b.anyOf)), slices.Compare(a.anyOf, b.anyOf),
			cmp.Compare(len(a.when), len(b.when)), cmp.Compare(a.scope.release, b.scope.release))
	})
	var kept []*finding
	for _, d := range found {
		if at := slices.IndexFunc(kept, func(o *finding) bool { return o.implies(d.requirement) && o.holdsWherever(d, d.when) }); at >= 0 {
			kept[at].needs = append(kept[at].needs, d.needs...)
		} else {
			kept = append(kept, d)
		}
	}
	return kept
}

// record adds the findings, and what people wrote, to the report. It returns
// the findings that no written dependency settles.
func (f *folder) record(index *image.Index, p *image.Package, found []*finding) []*finding {
	for _, e := range p.Entries {
		if e.Type != ips.Depend || e.Has(reasonAttr) {
			continue
		}
		written := requirementOf(e.Action)
		var needs []Need
		found = slices.DeleteFunc(found, func(d *finding) bool {
			settled := less(e.When, p.When).Covers(d.when) && settles(e.DependType(), written, d.requirement)
			if settled {
				needs = append(needs, d.needs...)
			}
			return settled
		})
		if e.DependType() == ips.Exclude && len(needs) > 0 {
			f.Errors.Addf(e.Pos, "%s is excluded, but %s; remove the exclusion, or the need with %s", written.anyOf[0], needs[0], search.BypassAttr)
		}
		f.report(index.Arch, Dependency{
			From: p.Name(), Type: e.Get("type"), On: written.anyOf, Predicate: written.predicate,
			Variants: strings.Fields(less(e.When, p.When).String()), Written: true, Needs: needs,
		})
	}
	for _, d := range found {
		f.report(index.Arch, Dependency{
			From: p.Name(), Type: d.dependType(), On: d.anyOf, Predicate: d.predicate,
			Variants: strings.Fields(d.when.String()), Needs: d.needs,
		})
	}
	return found
}

// settles reports whether a dependency that a person wrote takes the place of a
// finding. An optional one does: its author has decided not to require the package.
func settles(dependType ips.DependType, written, found requirement) bool {
	switch dependType {
	case ips.Incorporate, ips.Origin, ips.Parent:
		return false
	case ips.Exclude:
		return written.equal(found)
	}
	return written.implies(found)
}

func requirementOf(a *ips.Action) requirement {
	d, _ := ips.ParseDependency(a) // the compiler reports an illegal FMRI
	q := requirement{predicate: d.Predicate.Name}
	for _, fmri := range d.FMRIs {
		q.anyOf = append(q.anyOf, fmri.Name)
	}
	slices.Sort(q.anyOf)
	return q
}

// report adds a dependency, or one more architecture to an equal one.
func (f *folder) report(arch string, d Dependency) {
	for i := range f.Dependencies {
		o := &f.Dependencies[i]
		if slices.Equal(o.On, d.On) && o.From == d.From && o.Type == d.Type && o.Predicate == d.Predicate &&
			o.Written == d.Written && slices.Equal(o.Variants, d.Variants) {
			o.Arch, o.Needs = appendNew(o.Arch, arch), append(o.Needs, d.Needs...)
			return
		}
	}
	d.Arch, d.Needs = []string{arch}, slices.Clone(d.Needs)
	f.Dependencies = append(f.Dependencies, d)
}

// distinct drops the needs that several architectures or variants repeat.
func distinct(needs []Need) []Need {
	seen := make(map[Need]bool, len(needs))
	return slices.DeleteFunc(needs, func(n Need) bool {
		repeat := seen[n]
		seen[n] = true
		return repeat
	})
}
