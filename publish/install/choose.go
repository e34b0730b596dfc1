package install

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/fnmatch"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// chooser turns a request into the packages that the root will hold. It takes
// the newest version of each, and starts over without those that a constraint
// rules out. It never goes back on a package to make its dependencies fit.
type chooser struct {
	*request
	provided []string
	depends  map[*pkg][]dependency
	limits   map[string][]dependency // the constraints among depends, by the package that they limit
	banned   map[ips.FMRI]bool

	chosen packages
	err    error // from a source
}

func (c *chooser) choose() (packages, error) {
	c.depends, c.limits, c.banned = map[*pkg][]dependency{}, map[string][]dependency{}, map[ips.FMRI]bool{}
	for {
		faults := c.attempt()
		if c.err != nil {
			return nil, c.err
		}
		if !c.banMore() {
			return c.chosen, errors.Join(append(faults, c.verify()...)...)
		}
	}
}

// dependencies returns those of all chosen packages, in the order of their names.
func (c *chooser) dependencies() []dependency {
	var all []dependency
	for _, name := range slices.Sorted(maps.Keys(c.chosen)) {
		all = append(all, c.dependenciesOf(c.chosen[name])...)
	}
	return all
}

func (c *chooser) dependenciesOf(p *pkg) []dependency {
	found, ok := c.depends[p]
	if !ok {
		var err error
		found, err = c.filter.dependencies(p)
		c.depends[p], c.err = found, cmp.Or(c.err, err)
		for _, d := range found {
			if d.Constrains() {
				c.limits[d.FMRIs[0].Name] = append(c.limits[d.FMRIs[0].Name], d)
			}
		}
	}
	return found
}

func (c *chooser) attempt() (faults []error) {
	c.chosen = maps.Clone(c.installed)
	maps.DeleteFunc(c.chosen, func(name string, _ *pkg) bool { return c.removed[name] })
	for _, name := range slices.Sorted(maps.Keys(c.wanted)) {
		switch p, why := c.pick(c.wanted[name]); {
		case p == nil:
			faults = append(faults, errors.New(why))
		case !c.filter.says(p, "pkg.obsolete"):
			c.chosen[name] = p
		case c.installed[name] != nil:
			delete(c.chosen, name)
		default:
			faults = append(faults, fmt.Errorf("%s is obsolete; name an earlier version", p))
		}
	}
	for added := true; added && c.err == nil; {
		if c.pull(c.dependencies()) {
			continue // a conditional dependency may now be in force
		}
		added = false
		// A choice among several waits until all else is there, since that may settle it.
		for _, d := range c.dependencies() {
			if len(d.FMRIs) > 1 {
				if p := c.meet(d); p != nil {
					c.pull(c.dependenciesOf(p))
					added = true
				}
			}
		}
	}
	return faults
}

// pull adds packages for those unmet dependencies that leave no choice, and for
// theirs in turn. It reports whether it added any.
func (c *chooser) pull(queue []dependency) (added bool) {
	for queue = slices.Clone(queue); len(queue) > 0; queue = queue[1:] {
		if len(queue[0].FMRIs) > 1 {
			continue
		}
		if p := c.meet(queue[0]); p != nil {
			queue, added = append(queue, c.dependenciesOf(p)...), true
		}
	}
	return added
}

// meet chooses a package for a dependency and returns it, if one is needed and can be had.
func (c *chooser) meet(d dependency) *pkg {
	if c.err != nil || !c.isOpen(d) {
		return nil
	}
	p, _ := c.satisfy(d)
	if p != nil {
		c.chosen[p.fmri.Name] = p
	}
	return p
}

// isOpen reports whether a dependency still calls for a package.
func (c *chooser) isOpen(d dependency) bool {
	name := d.holder.fmri.Name
	return c.chosen[name] == d.holder && d.demands(c.chosen) && !d.isMet(c.chosen) && !(d.IsGroup() && c.installed[name] == d.holder) &&
		!slices.ContainsFunc(d.FMRIs, c.isProvided)
}

func (c *chooser) isProvided(fmri ips.FMRI) bool {
	return c.catalog.versions[fmri.Name] == nil && c.installed[fmri.Name] == nil &&
		slices.ContainsFunc(c.provided, func(pattern string) bool { return fnmatch.Match(pattern, fmri.Name) })
}

// satisfy returns a package for a dependency, or the reasons why there is none.
// Of several alternatives it takes the first that no exclusion stands against.
func (c *chooser) satisfy(d dependency) (best *pkg, reasons []string) {
	for _, fmri := range d.FMRIs {
		switch p, why := c.pickFor(d, fmri); {
		case p == nil:
			reasons = append(reasons, why)
		case c.filter.says(p, "pkg.obsolete"):
			if !d.IsGroup() {
				reasons = append(reasons, "but "+p.String()+" is obsolete")
			}
		case len(d.FMRIs) == 1 || c.fits(p):
			return p, nil
		case best == nil:
			best = p
		}
	}
	return best, reasons
}

func (c *chooser) pickFor(d dependency, fmri ips.FMRI) (*pkg, string) {
	name := fmri.Name
	var offered []ips.FMRI
	switch {
	case c.removed[name]:
		return nil, "so uninstall both or neither"
	case c.wanted[name] != nil:
		offered = slices.Clone(c.wanted[name])
	case c.installed[name] != nil:
		offered = c.upgrades(c.installed[name])
	default:
		offered = c.candidates(name, func(ips.FMRI) bool { return true })
	}
	if len(offered) == 0 {
		return nil, "but no repository has " + name + "; add one with -s, or if the root has it by other means, give --provided " + name
	}
	newest := offered[0]
	offered = slices.DeleteFunc(offered, func(f ips.FMRI) bool { return !d.Allows(fmri, f.Version) })
	if len(offered) == 0 {
		return nil, "but the newest to be had is " + label(newest)
	}
	p, why := c.pick(offered)
	return p, "but " + why
}

// pick returns the first of some versions that suits the root, or why none does.
func (c *chooser) pick(offered []ips.FMRI) (*pkg, string) {
	var why string
	for _, fmri := range offered {
		if c.banned[fmri] {
			why = cmp.Or(why, label(fmri)+" is ruled out by another package")
			continue
		}
		p := c.installed[fmri.Name]
		if p == nil || p.fmri != fmri {
			var err error
			p, err = c.catalog.load(c.ctx, fmri)
			if err != nil {
				c.err = err
				return nil, ""
			}
		}
		unsuited := c.filter.unsuited(p)
		if unsuited == "" {
			return p, ""
		}
		why = cmp.Or(why, unsuited)
	}
	return nil, why
}

// fits reports whether a package can join those chosen without breaking a constraint.
func (c *chooser) fits(p *pkg) bool {
	alone := packages{p.fmri.Name: p}
	rulesOut := func(d dependency) bool { return c.chosen[d.holder.fmri.Name] == d.holder && d.isBroken(alone) }
	return !slices.ContainsFunc(c.limits[p.fmri.Name], rulesOut) &&
		!slices.ContainsFunc(c.dependenciesOf(p), func(d dependency) bool { return d.isBroken(c.chosen) })
}

// banMore rules out the versions that break a constraint, where another version
// would not, and reports whether there were any.
func (c *chooser) banMore() (more bool) {
	for _, d := range c.dependencies() {
		if !d.isBroken(c.chosen) {
			continue
		}
		name := d.FMRIs[0].Name
		if p, _ := c.pickFor(d, d.FMRIs[0]); p == nil {
			continue
		}
		if c.chosen[name] == c.installed[name] && c.wanted[name] == nil {
			c.wanted[name], more = c.upgrades(c.installed[name]), true
		}
		for _, fmri := range append(slices.Clip(c.catalog.versions[name]), c.chosen[name].fmri) {
			if !c.banned[fmri] && !d.Allows(d.FMRIs[0], fmri.Version) {
				c.banned[fmri], more = true, true
			}
		}
	}
	return more
}

func (c *chooser) verify() (faults []error) {
	for _, d := range c.dependencies() {
		name := d.FMRIs[0].Name
		switch {
		case d.isBroken(c.chosen):
			faults = append(faults, fmt.Errorf("%s, so it cannot be in one root with %s; leave out or uninstall one of them", d, c.chosen[name]))
		case d.Type == ips.Origin && c.installed[d.holder.fmri.Name] != d.holder && c.installed[name] != nil && !d.isMet(c.installed):
			faults = append(faults, fmt.Errorf("%s; update to that first", d))
		case c.isOpen(d):
			if _, reasons := c.satisfy(d); len(reasons) > 0 {
				faults = append(faults, fmt.Errorf("%s, %s", d, strings.Join(slices.Compact(reasons), "; ")))
			}
		}
	}
	return append(faults, c.err)
}

// inOrder returns the names of a set with each package after those it depends on, as far as cycles allow.
func (f *filter) inOrder(set packages) []string {
	var order []string
	seen := map[string]bool{}
	var visit func(name string)
	visit = func(name string) {
		if set[name] == nil || seen[name] {
			return
		}
		seen[name] = true
		depends, _ := f.dependencies(set[name]) // checked when it was chosen
		for _, d := range depends {
			if !d.Constrains() {
				for _, fmri := range d.FMRIs {
					visit(fmri.Name)
				}
			}
		}
		order = append(order, name)
	}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		visit(name)
	}
	return order
}
