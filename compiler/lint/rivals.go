package lint

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// coexist reports whether one image could be asked to hold both entries.
func (p *pass) coexist(a, b image.Entry) bool {
	return a.When.Overlaps(b.When) && !p.graph.excludes(a.Package, b.Package) && !p.graph.excludes(b.Package, a.Package)
}

// rivals takes the entries with one path or name, and calls found for each that
// clashes with another. Entries of equal signature are compared as one, which keeps
// a directory that thousands of packages deliver cheap. Of two groups that clash,
// the smaller is reported; a published package never is.
func (p *pass) rivals(entries []image.Entry, signature func(image.Entry) string, clash func(a, b image.Entry) bool, found func(e, other image.Entry)) {
	if len(entries) < 2 || !slices.ContainsFunc(entries, func(e image.Entry) bool { return p.isPicked(e.Package) }) {
		return
	}
	classes := classify(entries, signature)
	for i, class := range classes {
		for _, e := range class {
			if !p.isPicked(e.Package) {
				continue
			}
			for j, others := range classes {
				if j == i || !clash(e, others[0]) {
					continue
				}
				// A later class is told of this clash itself, if it is reported on.
				at := slices.IndexFunc(others, func(o image.Entry) bool { return (j < i || !p.isPicked(o.Package)) && p.coexist(e, o) })
				if at >= 0 {
					found(e, others[at])
					break
				}
			}
		}
	}
}

// classify groups entries by signature: those with a published one first, then the largest.
func classify(entries []image.Entry, signature func(image.Entry) string) [][]image.Entry {
	var classes [][]image.Entry
	places := map[string]int{}
	for _, published := range []bool{true, false} {
		for _, e := range entries {
			if e.Package.InTree() == published {
				continue
			}
			key := signature(e)
			at, ok := places[key]
			if !ok {
				at, places[key], classes = len(classes), len(classes), append(classes, nil)
			}
			classes[at] = append(classes[at], e)
		}
	}
	weight := func(class []image.Entry) int {
		if class[0].Package.InTree() {
			return len(class)
		}
		return len(entries) + len(class)
	}
	slices.SortStableFunc(classes, func(a, b []image.Entry) int { return cmp.Compare(weight(b), weight(a)) })
	return classes
}

// unique is the signature of an action that only one package may deliver.
func unique(e image.Entry) string { return e.Package.Name() + " " + e.String() }

// values is the signature of an action that packages may share if these attributes agree.
func values(e image.Entry, names ...string) string {
	var b strings.Builder
	for _, name := range names {
		b.WriteString(e.Get(name))
		b.WriteByte(0)
	}
	return b.String()
}

// differences returns, as name=value, those of the attributes in which a differs from b.
func differences(a, b image.Entry, names ...string) string {
	var parts []string
	for _, name := range names {
		if a.Get(name) == b.Get(name) {
			continue
		}
		if value, ok := a.Lookup(name); ok {
			parts = append(parts, name+"="+ips.Quote(value))
		} else {
			parts = append(parts, "no "+name)
		}
	}
	return strings.Join(parts, " ")
}

func always(_, _ image.Entry) bool { return true }
