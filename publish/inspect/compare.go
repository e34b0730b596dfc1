package inspect

import (
	"context"
	"maps"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// Difference sets what two repositories hold of one publisher side by side.
type Difference struct {
	Name string
	// Sides describes the publisher in each repository, or is nil where that lacks it.
	Sides [2]*publish.Publisher
	// Only has the packages that just one repository lists, and Both the others.
	Only [2][]ips.FMRI
	Both []ips.FMRI
}

// Compare compares the lists of packages of the publishers named, or of all, in the order of their names.
func Compare(ctx context.Context, sources [2]publish.Source, publishers []string) ([]Difference, error) {
	found := map[string]*Difference{}
	var lists [2][]ips.FMRI
	for side, from := range sources {
		overview, err := publish.Describe(ctx, from)
		if err == nil {
			lists[side], err = from.Packages(ctx)
		}
		if err != nil {
			return nil, err
		}
		for _, p := range overview.Publishers {
			if len(publishers) > 0 && !slices.Contains(publishers, p.Name) {
				continue
			}
			if found[p.Name] == nil {
				found[p.Name] = &Difference{Name: p.Name}
			}
			found[p.Name].Sides[side] = &p
		}
	}
	for side, list := range lists {
		other := make(map[ips.FMRI]bool, len(lists[1-side]))
		for _, f := range lists[1-side] {
			other[f] = true
		}
		for _, f := range list {
			switch d := found[f.Publisher]; {
			case d == nil:
			case !other[f]:
				d.Only[side] = append(d.Only[side], f)
			case side == 0:
				d.Both = append(d.Both, f)
			}
		}
	}
	var all []Difference
	for _, name := range slices.Sorted(maps.Keys(found)) {
		all = append(all, *found[name])
	}
	return all, nil
}
