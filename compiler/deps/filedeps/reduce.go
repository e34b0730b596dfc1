package filedeps

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// depend is a dependency in the images of one combination of variants.
type depend struct {
	kind      ips.DependType
	targets   []target // sorted
	predicate target
	pathID    string
	found     bool       // whether it came of a need, in this run or an earlier one
	attrs     []ips.Attr // all others but the variants
}

// target is an FMRI, with its spelling.
type target struct {
	ips.FMRI
	text string
}

func targetOf(p *provider) target { return target{p.fmri, p.fmri.String()} }

func sortTargets(targets []target) []target {
	slices.SortFunc(targets, func(a, b target) int { return strings.Compare(a.text, b.text) })
	return slices.Compact(targets)
}

func dependOf(a *ips.Action, explain bool) depend {
	d := depend{kind: a.DependType(), pathID: strings.Join(a.Values(pathIDAttr), " "), found: a.Has(fileAttr) || a.Has(fullPathAttr)}
	for _, attr := range a.Attrs {
		switch {
		case attr.Name == "fmri" || attr.Name == "predicate":
			fmri, _ := ips.ParseFMRI(attr.Value) // an action with an illegal one is not used
			if attr.Name == "fmri" {
				d.targets = append(d.targets, target{fmri, attr.Value})
			} else {
				d.predicate = target{fmri, attr.Value}
			}
		case attr.Name == "type" || strings.HasPrefix(attr.Name, "variant."):
		case explain || !strings.HasPrefix(attr.Name, debugPrefix):
			d.attrs = append(d.attrs, attr)
		}
	}
	d.targets = sortTargets(d.targets)
	return d
}

func requireAny(targets []target) (ips.DependType, []target) {
	targets = sortTargets(targets)
	if len(targets) > 1 {
		return ips.RequireAny, targets
	}
	return ips.Require, targets
}

// along returns what it takes for one of a need's routes to be open: any of the
// packages with the file, and each link's package if the one that it leads to is installed.
func (d depend) along(routes []route, explain bool) []depend {
	var files, vias []string
	var targets []target
	var links []depend
	for _, r := range routes {
		files, targets = append(files, r.file.path), append(targets, targetOf(r.file.pkg))
		var via []string
		for i, h := range r.hops {
			via = append(via, h.from)
			next := r.file.pkg
			if i+1 < len(r.hops) {
				next = r.hops[i+1].link.pkg
			}
			if h.link.pkg == next {
				continue
			}
			link := d
			link.kind, link.targets, link.predicate = ips.Conditional, []target{targetOf(h.link.pkg)}, targetOf(next)
			if explain {
				link.attrs = d.explained([]string{h.from}, kindAttr, "link")
			}
			links = append(links, link)
		}
		vias = append(vias, strings.Join(via, ":"))
	}
	d.kind, d.targets = requireAny(targets)
	if d.kind == ips.Require {
		vias = slices.DeleteFunc(vias[:1], func(via string) bool { return via == "" })
	}
	if explain {
		d.attrs = d.explained(files, viaLinksAttr, vias...)
	}
	return append(links, d)
}

// explained returns a need's attributes with the files that were found in place
// of those that were looked for, and with one more attribute set.
func (d depend) explained(files []string, name string, values ...string) []ips.Attr {
	a := &ips.Action{Attrs: slices.Clone(d.attrs)}
	a.Delete(dirAttr)
	a.Delete(fullPathAttr)
	a.Set(fileAttr, files...)
	a.Set(pathIDAttr, d.pathID)
	a.Set(name, values...)
	return a.Attrs
}

// required has the versions at which packages are required, by name.
type required map[string][]ips.Version

func (r required) add(fmri ips.FMRI) {
	if !slices.Contains(r[fmri.Name], fmri.Version) {
		r[fmri.Name] = append(r[fmri.Name], fmri.Version)
	}
}

// brings reports whether the package is sure to be installed, at that version or a later one.
func (r required) brings(t target) bool {
	return slices.ContainsFunc(r[t.Name], func(v ips.Version) bool { return v.Compare(t.Version) >= 0 })
}

// reduce leaves out the dependencies that the package itself, or another of its dependencies, meets.
func reduce(depends []depend, self ips.FMRI) []depend {
	sure := required{}
	for _, d := range depends {
		if d.kind == ips.Require {
			sure.add(d.targets[0].FMRI)
		}
	}
	depends = settleConditionals(depends, sure)
	isSelf := required{self.Name: {self.Version}}.brings
	met := map[string]bool{} // the needs that one package among several is sure to meet
	depends = slices.DeleteFunc(depends, func(d depend) bool {
		switch {
		case d.kind != ips.Require && d.kind != ips.RequireAny:
			return false
		case slices.ContainsFunc(d.targets, isSelf):
			return true
		case d.kind == ips.RequireAny && slices.ContainsFunc(d.targets, sure.brings):
			met[d.pathID] = d.pathID != ""
			return true
		}
		return false
	})
	return slices.DeleteFunc(depends, func(d depend) bool {
		return d.kind == ips.Conditional && (met[d.pathID] || sure.brings(d.targets[0]) && !isSelf(d.targets[0]))
	})
}

// conditionals groups the conditional dependencies that have one predicate and
// come of one need, and so are alternatives. A written one is a group of its own.
func conditionals(depends []depend) (groups [][]depend, others []depend) {
	places := map[[2]string]int{}
	for _, d := range depends {
		key := [2]string{d.predicate.text, d.pathID}
		switch at, known := places[key]; {
		case d.kind != ips.Conditional:
			others = append(others, d)
		case known && d.pathID != "":
			groups[at] = append(groups[at], d)
		default:
			places[key], groups = len(groups), append(groups, []depend{d})
		}
	}
	return groups, others
}

func targetsOf(group []depend) []target {
	var targets []target
	for _, d := range group {
		targets = append(targets, d.targets...)
	}
	return sortTargets(targets)
}

// settleConditionals turns those whose predicate is required into requirements, which may settle further ones.
func settleConditionals(depends []depend, sure required) []depend {
	groups, settled := conditionals(depends)
	for before := -1; before != len(groups); {
		before = len(groups)
		groups = slices.DeleteFunc(groups, func(group []depend) bool {
			if !sure.brings(group[0].predicate) {
				return false
			}
			kind, targets := requireAny(targetsOf(group))
			for _, d := range group {
				d.kind, d.targets, d.predicate = kind, targets, target{}
				settled = append(settled, d)
			}
			if kind == ips.Require {
				sure.add(targets[0].FMRI)
			}
			return true
		})
	}
	return append(settled, slices.Concat(groups...)...)
}

// findConflicts describes each choice that would have to be conditional, which pkg cannot express.
func findConflicts(depends []depend) []string {
	var conflicts []string
	groups, _ := conditionals(depends)
	for _, group := range groups {
		if targets := targetsOf(group); len(targets) > 1 {
			conflicts = append(conflicts, fmt.Sprintf("if %s is installed, any one of %s is needed for its links, which no dependency can say; deliver the links in one package",
				group[0].predicate.text, strings.Join(texts(targets), ", ")))
		}
	}
	return conflicts
}

func texts(targets []target) []string {
	all := make([]string, len(targets))
	for i, t := range targets {
		all[i] = t.text
	}
	return all
}
