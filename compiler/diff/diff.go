// Package diff compares two versions of a package, action by action, as pkgdiff does.
package diff

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Change is an action that was added (no Old), removed (no New) or changed.
type Change struct {
	Old, New *ips.Action
	// Attrs names the attributes of a changed action that differ and count,
	// sorted, after "hash" if its payload does.
	Attrs []string
}

// Actions returns what turns the actions before into those after: settings,
// dependencies, groups and users, then all that has a path, then the rest, each
// by its key. Order and repeats in the input do not count. It changes neither.
func Actions(before, after []*ips.Action, filter Filter) []Change {
	type rivals struct{ before, after []*ips.Action }
	var groups []*rivals
	byIdentity := make(map[identity]*rivals, len(before))
	declared := image.Declared(slices.Concat(before, after)).Names()
	group := func(a *ips.Action) *rivals {
		id := identify(a, declared)
		if byIdentity[id] == nil {
			byIdentity[id] = &rivals{}
			groups = append(groups, byIdentity[id])
		}
		return byIdentity[id]
	}
	for _, a := range filter.apply(before) {
		g := group(a)
		g.before = append(g.before, a)
	}
	for _, a := range filter.apply(after) {
		g := group(a)
		g.after = append(g.after, a)
	}
	var changes []Change
	for _, g := range groups {
		for _, c := range pair(g.before, g.after) {
			if filter.narrow(&c) {
				changes = append(changes, c)
			}
		}
	}
	slices.SortStableFunc(changes, compare)
	return changes
}

// identity is what two actions share if one is a version of the other.
type identity struct {
	kind           ips.Type
	key, qualifier string
}

func identify(a *ips.Action, variants []string) identity {
	id := identity{kind: a.Type, key: strings.Join(sortedValues(a, a.Type.KeyAttr()), " ")}
	if a.Has("mediator") {
		id.qualifier = a.Get("mediator-version") + "\x00" + a.Get("mediator-implementation")
	}
	for _, name := range variants {
		id.qualifier += "\x00" + a.Get(name)
	}
	return id
}

func sortedValues(a *ips.Action, name string) []string {
	values := a.Values(name)
	slices.Sort(values)
	return values
}

// pair matches actions of one identity. There is nearly always one on each side,
// but a package can, for one, both require and incorporate another.
func pair(before, after []*ips.Action) []Change {
	if len(before) == 1 && len(after) == 1 {
		return []Change{{Old: before[0], New: after[0]}}
	}
	before, after = without(before, after), without(after, before)
	changes := make([]Change, max(len(before), len(after)))
	for i, a := range before {
		changes[i].Old = a
	}
	for i, a := range after {
		changes[i].New = a
	}
	return changes
}

// without returns the distinct actions that are not among others, in an order
// that puts like opposite like.
func without(actions, others []*ips.Action) []*ips.Action {
	byText := map[string]*ips.Action{}
	for _, a := range actions {
		byText[canonical(a)] = a
	}
	for _, a := range others {
		delete(byText, canonical(a))
	}
	var rest []*ips.Action
	for _, text := range slices.Sorted(maps.Keys(byText)) {
		rest = append(rest, byText[text])
	}
	slices.SortStableFunc(rest, func(a, b *ips.Action) int { return cmp.Compare(variantTags(a), variantTags(b)) })
	return rest
}

func canonical(a *ips.Action) string {
	a = withPayload(a).Clone()
	slices.SortFunc(a.Attrs, func(x, y ips.Attr) int { return cmp.Compare(x.Value, y.Value) })
	return a.String()
}

func variantTags(a *ips.Action) string { return (&ips.Action{Attrs: a.Variants()}).String() }

// withPayload returns a with the word that pkg shows for a payload that has no name.
func withPayload(a *ips.Action) *ips.Action {
	if a.Payload != "" || a.Type != ips.File && a.Type != ips.License {
		return a
	}
	named := *a
	named.Payload = "NOHASH"
	return &named
}

// Action returns the new action, or the old one if it was removed.
func (c Change) Action() *ips.Action { return cmp.Or(c.New, c.Old) }

func compare(c, d Change) int {
	a, b := c.Action(), d.Action()
	order := ips.Compare(a, b)
	if a.Type.KeyAttr() == "path" && b.Type.KeyAttr() == "path" {
		order = cmp.Compare(a.Key(), b.Key())
	}
	return cmp.Or(order, cmp.Compare(c.rank(), d.rank()))
}

func (c Change) rank() int {
	switch {
	case c.Old == nil:
		return 0
	case c.New == nil:
		return 2
	}
	return 1
}
