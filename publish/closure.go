package publish

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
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
	c := &closer{available: map[string][]ips.FMRI{}, chosen: map[ips.FMRI]bool{}, bounds: map[string][]ips.Version{}}
	for _, f := range all {
		c.available[f.Name] = append(c.available[f.Name], f)
	}
	for _, f := range fmris {
		c.chosen[f] = true
	}
	for wave := fmris; len(wave) > 0; {
		depends := make([][]*ips.Action, len(wave))
		err := payload.Each(ctx, len(wave), func(ctx context.Context, i int) error {
			actions, err := ReadActions(ctx, from, wave[i])
			depends[i] = slices.DeleteFunc(actions, func(a *ips.Action) bool { return a.Type != ips.Depend })
			return err
		})
		if err != nil {
			return nil, nil, err
		}
		for _, a := range slices.Concat(depends...) {
			if f, err := ips.ParseFMRI(a.Get("fmri")); err == nil && a.Get("type") == "incorporate" && !f.Version.IsZero() {
				c.bounds[f.Name] = append(c.bounds[f.Name], f.Version)
			}
		}
		var next []ips.FMRI
		for i, parent := range wave {
			for _, a := range slices.DeleteFunc(depends[i], func(a *ips.Action) bool { return !pullsIn(a) }) {
				if f, ok := c.choose(parent, a.Values("fmri")); !ok {
					unmet = append(unmet, fmt.Sprintf("%s needs %s", parent.Name, strings.Join(a.Values("fmri"), " or ")))
				} else if !c.chosen[f] {
					c.chosen[f], next = true, append(next, f)
				}
			}
		}
		wave = next
	}
	slices.Sort(unmet)
	return slices.SortedFunc(maps.Keys(c.chosen), ips.FMRI.Compare), slices.Compact(unmet), nil
}

func pullsIn(depend *ips.Action) bool {
	return slices.Contains([]string{"require", "require-any", "group", "group-any", "conditional"}, depend.Get("type"))
}

type closer struct {
	available map[string][]ips.FMRI // by name
	chosen    map[ips.FMRI]bool
	bounds    map[string][]ips.Version // by name, from incorporations
}

// choose returns a package that meets one of the choices: one that is chosen already, if there is such.
func (c *closer) choose(parent ips.FMRI, choices []string) (best ips.FMRI, found bool) {
	for _, text := range choices {
		want, err := ips.ParseFMRI(text)
		if err != nil {
			continue
		}
		fits := slices.DeleteFunc(slices.Clone(c.available[want.Name]), func(f ips.FMRI) bool { return f.Version.Compare(want.Version) < 0 })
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
