// Package todo helps to manage a migration: it picks, groups and accepts the
// markers of a tree, and reports on them in a page.
package todo

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/fnmatch"
)

// Filter picks markers. The zero value picks all.
type Filter struct {
	// Kinds, unless empty, are the kinds to pick.
	Kinds []string
	// Pattern, unless empty, must match a part of a marker's package, text or
	// details, in any case. It may hold *, ? and [...].
	Pattern string
}

// CheckKinds returns an error for a kind that neither ipsmk nor any of the
// markers has, since it is probably misspelt.
func (f Filter) CheckKinds(markers []compiler.Marker) error {
	var known []string
	for _, k := range draft.Kinds {
		known = append(known, string(k.Kind))
	}
	for _, kind := range f.Kinds {
		if !slices.Contains(known, kind) && !slices.ContainsFunc(markers, func(m compiler.Marker) bool { return m.Kind == kind }) {
			return fmt.Errorf("%q is not a kind of marker; choose from %s", kind, strings.Join(known, ", "))
		}
	}
	return nil
}

// Pick returns the markers that pass the filter. The result is never nil.
func (f Filter) Pick(markers []compiler.Marker) []compiler.Marker {
	pattern := "*" + strings.ToLower(f.Pattern) + "*"
	matches := func(text string) bool { return fnmatch.Match(pattern, strings.ToLower(text)) }
	picked := []compiler.Marker{}
	for _, m := range markers {
		if (len(f.Kinds) == 0 || slices.Contains(f.Kinds, m.Kind)) && (matches(m.Package) || matches(m.Text) || slices.ContainsFunc(m.Detail, matches)) {
			picked = append(picked, m)
		}
	}
	return picked
}

// Group is the markers of one kind, or of one package.
type Group struct {
	Name string
	// About says what the kind means, or which kinds the package has.
	About   string
	Markers []compiler.Marker
}

// ByKind groups markers by their kind, the largest group first.
func ByKind(markers []compiler.Marker) []Group {
	groups := groupBy(markers, func(m compiler.Marker) string { return m.Kind })
	for i, g := range groups {
		groups[i].About = draft.Kind(g.Name).Info().Meaning
	}
	return groups
}

// ByPackage groups markers by their package, the largest group first. Those of
// the tree's own files are the group "(tree)".
func ByPackage(markers []compiler.Marker) []Group {
	groups := groupBy(markers, func(m compiler.Marker) string { return cmp.Or(m.Package, "(tree)") })
	for i, g := range groups {
		var counts []string
		for _, kind := range ByKind(g.Markers) {
			counts = append(counts, fmt.Sprint(len(kind.Markers), " ", kind.Name))
		}
		groups[i].About = strings.Join(counts, ", ")
	}
	return groups
}

func groupBy(markers []compiler.Marker, name func(compiler.Marker) string) []Group {
	var groups []Group
	position := map[string]int{}
	for _, m := range markers {
		i, ok := position[name(m)]
		if !ok {
			i, position[name(m)] = len(groups), len(groups)
			groups = append(groups, Group{Name: name(m)})
		}
		groups[i].Markers = append(groups[i].Markers, m)
	}
	slices.SortFunc(groups, func(a, b Group) int {
		return cmp.Or(cmp.Compare(len(b.Markers), len(a.Markers)), cmp.Compare(a.Name, b.Name))
	})
	return groups
}
