package compiler

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// conflictKey is equal for two actions that may conflict. Files, folders and
// links all count as files, since only one of them can be at a path.
type conflictKey struct {
	space ips.Type
	key   string
}

func conflictKeyOf(a *ips.Action) conflictKey {
	if a.Type.KeyAttr() == "path" {
		return conflictKey{ips.File, a.Key()}
	}
	return conflictKey{a.Type, a.Key()}
}

// mergeDuplicates keeps the first of equal actions and reports those that conflict.
func mergeDuplicates(actions []*ips.Action, errs *source.ErrorList) []*ips.Action {
	seen := make(map[conflictKey][]*ips.Action, len(actions))
	return slices.DeleteFunc(actions, func(a *ips.Action) bool {
		at := conflictKeyOf(a)
		for _, first := range seen[at] {
			if a.Equal(first) {
				return true
			}
			if !canCoexist(a, first) {
				errs.Add(conflict(a, first))
				return true
			}
		}
		seen[at] = append(seen[at], a)
		return false
	})
}

// canCoexist reports whether pkg can hold two different actions with one conflictKey.
func canCoexist(a, b *ips.Action) bool {
	if a.Type == ips.Depend {
		kinds := []ips.DependType{a.DependType(), b.DependType()}
		if !slices.Contains(kinds, ips.Require) || !slices.Contains(kinds, ips.Exclude) {
			return true
		}
	}
	for _, tag := range a.Variants() {
		if !slices.ContainsFunc(a.Values(tag.Name), func(value string) bool { return b.Suits(tag.Name, value) }) {
			return true
		}
	}
	return a.MediatesWith(b)
}

func conflict(a, first *ips.Action) error {
	other := first.Pos
	if filepath.Dir(other.File) == filepath.Dir(a.Pos.File) {
		other.File = filepath.Base(other.File)
	}
	subject := fmt.Sprintf("%s %s is also given", a.Type, a.Key())
	if a.Type.KeyAttr() == "path" {
		subject = a.Key() + " is also delivered"
	}
	return source.Errorf(a.Pos, "%s at %s, %s; make the two agree, or remove one", subject, other, difference(first, a))
}

// difference describes a by how it differs from b, as in "with mode 0555".
func difference(a, b *ips.Action) string {
	if a.Type != b.Type {
		return "as a " + string(a.Type)
	}
	if a.Payload != b.Payload {
		return "from the payload " + cmp.Or(a.PayloadName(), "of no name")
	}
	for _, attr := range slices.Concat(a.Attrs, b.Attrs) {
		values := a.Values(attr.Name)
		if len(values) == 0 {
			return "without " + attr.Name
		}
		if !slices.Equal(values, b.Values(attr.Name)) {
			return fmt.Sprintf("with %s %s", attr.Name, ips.Quote(strings.Join(values, ", ")))
		}
	}
	return "with other attributes"
}
