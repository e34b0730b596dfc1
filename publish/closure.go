package publish

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
)

// Closure returns the packages with all that they depend on in from, in order.
// It follows require, group and conditional dependencies for every variant,
// and one choice of each require-any and group-any. It takes the newest version
// that the incorporations found so far allow, from the same publisher if it can;
// it is no solver. Each dependency that from cannot meet is named in unmet.
func Closure(ctx context.Context, from Source, fmris []ips.FMRI) (closure []ips.FMRI, unmet []string, err error) {
	all, err := from.Packages(ctx)
	if err != nil {
		return nil, nil, err
	}
	c := &closureBuilder{available: map[string][]ips.FMRI{}, chosen: map[ips.FMRI]bool{}, bounds: map[string][]ips.Version{}}
	for _, f := range all {
		c.available[f.Name] = append(c.available[f.Name], f)
	}
	for _, f := range fmris {
		c.chosen[f] = true
	}
	for wave := fmris; len(wave) > 0; {
		depends, err := parallel.Map(ctx, wave, func(ctx context.Context, f ips.FMRI) ([]ips.Dependency, error) {
			return readDependencies(ctx, from, f)
		})
		if err != nil {
			return nil, nil, err
		}
		for _, d := range slices.Concat(depends...) {
			if d.Type == ips.Incorporate && len(d.FMRIs) > 0 && !d.FMRIs[0].Version.IsZero() {
				c.bounds[d.FMRIs[0].Name] = append(c.bounds[d.FMRIs[0].Name], d.FMRIs[0].Version)
			}
		}
		var next []ips.FMRI
		for i, parent := range wave {
			for _, d := range depends[i] {
				if !d.Installs() {
					continue
				}
				switch f, ok := c.choose(parent, d); {
				case !ok:
					unmet = append(unmet, fmt.Sprintf("%s needs %s", parent.Name, choices(d)))
				case !c.chosen[f]:
					c.chosen[f], next = true, append(next, f)
				}
			}
		}
		wave = next
	}
	slices.Sort(unmet)
	return slices.SortedFunc(maps.Keys(c.chosen), ips.FMRI.Compare), slices.Compact(unmet), nil
}

func readDependencies(ctx context.Context, from Source, fmri ips.FMRI) (all []ips.Dependency, err error) {
	actions, err := ReadActions(ctx, from, fmri)
	for _, a := range actions {
		if a.Type != ips.Depend {
			continue
		}
		d, fault := ips.ParseDependency(a)
		if fault != nil && len(d.FMRIs) == 0 {
			d.FMRIs = []ips.FMRI{{Name: a.Get("fmri")}} // no package has that name, so it is reported as unmet
		}
		all = append(all, d)
	}
	return all, err
}

func choices(d ips.Dependency) string {
	var names []string
	for _, f := range d.FMRIs {
		names = append(names, strings.TrimPrefix(ips.FMRI{Name: f.Name, Version: f.Version}.String(), "pkg:/"))
	}
	return strings.Join(names, " or ")
}

type closureBuilder struct {
	available map[string][]ips.FMRI // by name
	chosen    map[ips.FMRI]bool
	bounds    map[string][]ips.Version // by name, from incorporations
}

// choose returns a package that meets a dependency. It prefers one that is chosen already.
func (c *closureBuilder) choose(parent ips.FMRI, d ips.Dependency) (best ips.FMRI, found bool) {
	for _, want := range d.FMRIs {
		fits := slices.DeleteFunc(slices.Clone(c.available[want.Name]), func(f ips.FMRI) bool { return !d.Allows(want, f.Version) })
		fits = preferring(fits, func(f ips.FMRI) bool {
			return len(c.bounds[f.Name]) == 0 || slices.ContainsFunc(c.bounds[f.Name], f.Version.Within)
		})
		if at := slices.IndexFunc(fits, func(f ips.FMRI) bool { return c.chosen[f] }); at >= 0 {
			return fits[at], true
		}
		fits = preferring(fits, func(f ips.FMRI) bool { return f.Publisher == parent.Publisher })
		if !found && len(fits) > 0 {
			best, found = slices.MaxFunc(fits, func(a, b ips.FMRI) int { return a.Version.Compare(b.Version) }), true
		}
	}
	return best, found
}

// preferring returns the packages that are good, or all if none is.
func preferring(fmris []ips.FMRI, good func(ips.FMRI) bool) []ips.FMRI {
	if !slices.ContainsFunc(fmris, good) {
		return fmris
	}
	return slices.DeleteFunc(fmris, func(f ips.FMRI) bool { return !good(f) })
}
