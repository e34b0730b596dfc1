package install

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/fnmatch"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// filter picks the actions for a root, by its variants and facets.
type filter struct {
	variants map[string]string
	facets   map[string]bool
	answers  map[string]bool // of facet
}

func newFilter(rec *record) *filter { return &filter{rec.Variants, rec.Facets, map[string]bool{}} }

// amend returns a record without packages that has the settings of rec, and those of opts over them.
func (rec *record) amend(opts *Options) (*record, error) {
	next := &record{
		Format:   recordFormat,
		Variants: map[string]string{"arch": ips.HostArch(), "opensolaris.zone": "global"},
		Facets:   map[string]bool{},
		Provided: slices.Compact(slices.Sorted(slices.Values(slices.Concat(rec.Provided, opts.Provided)))),
		Packages: []recorded{},
	}
	maps.Copy(next.Variants, rec.Variants)
	maps.Copy(next.Variants, opts.Variants)
	maps.Copy(next.Facets, rec.Facets)
	maps.Copy(next.Facets, opts.Facets)
	if was := rec.Variants["arch"]; len(rec.Packages) > 0 && was != next.Variants["arch"] {
		return nil, fmt.Errorf("the root holds packages for %s; use another root for %s", was, next.Variants["arch"])
	}
	return next, nil
}

// variant returns a variant's value, which to pkg is false unless it is set.
func (f *filter) variant(name string) string { return cmp.Or(f.variants[name], "false") }

// facet follows pkg: the exact name decides, else the longest pattern, else all
// facets are on but debug and optional ones.
func (f *filter) facet(name string) bool {
	if on, ok := f.facets[name]; ok {
		return on
	}
	on, ok := f.answers[name]
	if ok {
		return on
	}
	on = !strings.HasPrefix(name, "debug.") && !strings.HasPrefix(name, "optional.")
	longest := 0
	for _, pattern := range slices.Sorted(maps.Keys(f.facets)) {
		if len(pattern) > longest && fnmatch.Match(pattern, name) {
			on, longest = f.facets[pattern], len(pattern)
		}
	}
	f.answers[name] = on
	return on
}

// allows wants all of an action's variants, all its facets tagged "all", and one of its other facets.
func (f *filter) allows(a *ips.Action) bool {
	hasAny, anyOn := false, false
	for _, attr := range a.Attrs {
		if name, ok := strings.CutPrefix(attr.Name, "variant."); ok && !a.Suits(attr.Name, f.variant(name)) {
			return false
		}
		switch name, ok := strings.CutPrefix(attr.Name, "facet."); {
		case !ok:
		case attr.Value != "all":
			hasAny, anyOn = true, anyOn || f.facet(name)
		case !f.facet(name):
			return false
		}
	}
	return anyOn || !hasAny
}

// actions returns those of a package that are for the root.
func (f *filter) actions(p *pkg) []*ips.Action {
	return slices.DeleteFunc(slices.Clone(p.actions), func(a *ips.Action) bool { return !f.allows(a) })
}

// unsuited says why a package is not for the root, or returns "".
func (f *filter) unsuited(p *pkg) string {
	for _, a := range p.actions {
		if a.Type != ips.Set {
			continue
		}
		name, ok := strings.CutPrefix(a.Key(), "variant.")
		if value, set := f.variants[name]; ok && set && !slices.Contains(a.Values("value"), value) {
			return fmt.Sprintf("%s is for the variant %s=%s, and the root has %s", p, name, strings.Join(a.Values("value"), ","), value)
		}
	}
	return ""
}

// says reports whether a package sets a flag, such as pkg.obsolete, to true.
func (f *filter) says(p *pkg, flag string) bool {
	return slices.ContainsFunc(p.actions, func(a *ips.Action) bool { return a.SetsTrue(flag) && f.allows(a) })
}

// renamedTo returns the new names of a package that was renamed.
func (f *filter) renamedTo(p *pkg) (names []string) {
	if !f.says(p, "pkg.renamed") {
		return nil
	}
	depends, _ := f.dependencies(p) // a fault is reported if the package is chosen
	for _, d := range depends {
		if d.Type == ips.Require {
			names = append(names, d.FMRIs[0].Name)
		}
	}
	return names
}
