package site

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// change is one action that differs from the version before.
type change struct {
	Verb         string // "added", "removed" or "changed"
	Type         ips.Type
	Key, Variant string
	Details      []string // such as "content" and "mode: 0644 → 0600"
}

// subject is what makes the actions of two versions the same one.
type subject struct {
	kind         ips.Type
	key, variant string
}

// changesBetween sums up for a reader how two versions differ. How a payload
// is stored, the FMRI and the signatures are left out, since they always do.
func changesBetween(before, after []*ips.Action) []change {
	old, current := bySubject(before), bySubject(after)
	var changes []change
	for s, a := range current {
		c := change{Verb: "added", Type: s.kind, Key: s.key, Variant: s.variant}
		if old[s] != nil {
			c.Verb, c.Details = "changed", differences(old[s], a)
		}
		if old[s] == nil || c.Details != nil {
			changes = append(changes, c)
		}
	}
	for s := range old {
		if current[s] == nil {
			changes = append(changes, change{Verb: "removed", Type: s.kind, Key: s.key, Variant: s.variant})
		}
	}
	slices.SortFunc(changes, func(a, b change) int {
		return cmp.Or(cmp.Compare(a.Type, b.Type), cmp.Compare(a.Key, b.Key), cmp.Compare(a.Variant, b.Variant))
	})
	return changes
}

// bySubject joins the attributes of the actions that have one subject, such as two dependencies on a package.
func bySubject(actions []*ips.Action) map[subject]*ips.Action {
	found := make(map[subject]*ips.Action, len(actions))
	for _, a := range actions {
		if a.Type == ips.Signature || a.SetsFMRI() {
			continue
		}
		s := subject{a.Type, a.Key(), variants(a)}
		if fmri, err := ips.ParseFMRI(s.key); err == nil && a.Type == ips.Depend {
			s.key = fmri.Name
		}
		a = publish.Unpublished(a)
		if first := found[s]; first != nil {
			first.Attrs, first.Payload = append(first.Attrs, a.Attrs...), first.Payload+a.Payload
		} else {
			found[s] = a
		}
	}
	return found
}

func differences(before, after *ips.Action) []string {
	var details, names []string
	if before.Payload != after.Payload {
		details = append(details, "content")
	}
	for _, attr := range slices.Concat(before.Attrs, after.Attrs) {
		names = append(names, attr.Name)
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		text := func(a *ips.Action) string {
			return cmp.Or(strings.Join(slices.Sorted(slices.Values(a.Values(name))), ", "), "none")
		}
		if text(before) != text(after) {
			details = append(details, name+": "+text(before)+" → "+text(after))
		}
	}
	return details
}
