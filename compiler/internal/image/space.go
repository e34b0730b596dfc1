package image

import (
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Space gives the allowed values of some variants, by name. Unlike a When it
// includes the architecture, and a variant may have several values.
type Space map[string][]string

// Declared returns the variants that a package's set actions declare.
func Declared(actions []*ips.Action) Space {
	space := Space{}
	for _, a := range actions {
		if a.Type == ips.Set && strings.HasPrefix(a.Key(), variantPrefix) {
			space[a.Key()] = slices.Compact(slices.Sorted(slices.Values(a.Values("value"))))
		}
	}
	return space
}

// Tags returns the variants that an action is tagged with, or nil.
func Tags(a *ips.Action) Space {
	var space Space
	for _, tag := range a.Variants() {
		if space == nil {
			space = Space{}
		}
		space.Add(tag.Name, tag.Value)
	}
	return space
}

// Add allows further values of a variant.
func (s Space) Add(name string, values ...string) {
	for _, value := range values {
		if at, found := slices.BinarySearch(s[name], value); !found {
			s[name] = slices.Insert(slices.Clip(s[name]), at, value)
		}
	}
}

// Over returns s, with the variants of base that s does not name. The result
// may be base itself, so the caller must not change it.
func (s Space) Over(base Space) Space {
	if len(s) == 0 {
		return base
	}
	merged := make(Space, len(s)+len(base))
	maps.Copy(merged, base)
	maps.Copy(merged, s)
	return merged
}

// Outside returns the values of s that declared does not allow.
func (s Space) Outside(declared Space) []ips.Attr {
	var extra []ips.Attr
	for _, name := range s.Names() {
		for _, value := range s[name] {
			if !slices.Contains(declared[name], value) {
				extra = append(extra, ips.Attr{Name: name, Value: value})
			}
		}
	}
	return extra
}

// Equal reports whether two spaces allow the same.
func (s Space) Equal(other Space) bool { return maps.EqualFunc(s, other, slices.Equal) }

// Names returns the variants, sorted.
func (s Space) Names() []string { return slices.Sorted(maps.Keys(s)) }

// Size returns the number of combinations, or MaxCombinations+1 if there are more.
func (s Space) Size() int {
	size := 1
	for _, values := range s {
		size = min(size*len(values), MaxCombinations+1)
	}
	return size
}

// MaxCombinations is the size of the largest Space that callers should list.
const MaxCombinations = 4096

// Combinations lists each way to give every variant one value. An empty space has one.
func (s Space) Combinations() []When {
	all := []When{nil}
	for _, name := range s.Names() {
		longer := make([]When, 0, len(all)*len(s[name]))
		for _, w := range all {
			for _, value := range s[name] {
				longer = append(longer, append(slices.Clip(w), ips.Attr{Name: name, Value: value}))
			}
		}
		all = longer
	}
	return all
}

// Simplify describes some distinct combinations with fewer tags. Combinations
// that differ in one variant only, and have all its values between them, become
// one without that variant. As in pkg5, variants are tried from the last name to
// the first, which decides the result where there are several. It is sorted.
func (s Space) Simplify(combinations []When) []When {
	names := s.Names()
	for changed := true; changed; {
		changed = false
		for _, name := range slices.Backward(names) {
			var merged bool
			combinations, merged = s.mergeOver(name, combinations)
			changed = changed || merged
		}
	}
	return slices.SortedFunc(slices.Values(combinations), func(a, b When) int { return strings.Compare(a.String(), b.String()) })
}

func (s Space) mergeOver(name string, combinations []When) (result []When, merged bool) {
	groups := map[string][]When{}
	for _, w := range combinations {
		if value, ok := w.Value(name); !ok || !slices.Contains(s[name], value) {
			result = append(result, w)
			continue
		}
		rest := w.Without(name).String()
		groups[rest] = append(groups[rest], w)
	}
	for _, group := range groups {
		if len(group) == len(s[name]) {
			group, merged = []When{group[0].Without(name)}, true
		}
		result = append(result, group...)
	}
	return result, merged
}
