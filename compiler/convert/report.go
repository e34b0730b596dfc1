package convert

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Report says what a conversion did.
type Report struct {
	Packages []Package `json:"packages"`
	Refused  []Refusal `json:"refused"`
	// Notes tell what was discarded, assumed or moved aside.
	Notes source.ErrorList `json:"notes"`
	// Resolved is what Options.Resolve did.
	Resolved []Change `json:"resolved"`
	// Kinds counts the open markers by kind, the most frequent first.
	Kinds []KindCount `json:"kinds"`
}

// KindCount is how many markers of one kind a conversion left.
type KindCount struct {
	Kind    string `json:"kind"`
	Markers int    `json:"markers"`
	// Flag is the flag of convert that would settle such markers, or "" if they need a person.
	Flag string `json:"flag,omitempty"`
}

// Change is one piece of a marker's work that was done.
type Change struct {
	Package string `json:"package"`
	Kind    string `json:"kind"` // such as driver or user
	Text    string `json:"text"`
}

// ResolvedSummary counts the changes by kind, on one line.
func (r *Report) ResolvedSummary() string {
	changes := make([]resolve.Change, len(r.Resolved))
	for i, change := range r.Resolved {
		changes[i] = resolve.Change(change)
	}
	return resolve.Summary(changes)
}

// Package is a package that was written.
type Package struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	Actions int    `json:"actions"`
	Markers int    `json:"markers"`
}

// Refusal is a package that was left out.
type Refusal struct {
	Name   string           `json:"name"`
	Faults source.ErrorList `json:"faults"`
}

func newReport(tree *draft.Tree, changes []resolve.Change, opts Options) *Report {
	r := &Report{Packages: []Package{}, Refused: []Refusal{}, Notes: source.ErrorList{}, Resolved: []Change{}}
	r.Notes.Add(tree.Notes.Err())
	kinds, fromSVR4 := map[draft.Kind]int{}, false
	for _, p := range tree.Packages {
		r.Packages = append(r.Packages, summarize(p, kinds))
		fromSVR4 = fromSVR4 || p.SVR4 != nil
	}
	r.Kinds = countKinds(kinds, fromSVR4, opts)
	for _, refused := range tree.Refused {
		refusal := Refusal{Name: refused.Name}
		refusal.Faults.Add(refused.Err)
		r.Refused = append(r.Refused, refusal)
	}
	for _, change := range changes {
		r.Resolved = append(r.Resolved, Change(change))
	}
	return r
}

// summarize counts a package's actions and markers, and adds its markers to kinds.
func summarize(p *draft.Package, kinds map[draft.Kind]int) Package {
	sum := Package{Name: p.Name, Version: p.Version}
	for _, f := range p.Fragments {
		for _, item := range f.Items {
			if item.Action != nil {
				sum.Actions++
			}
			if item.Marker != nil {
				sum.Markers++
				kinds[cmp.Or(item.Marker.Kind, draft.KindOther)]++
			}
		}
	}
	if i := slices.IndexFunc(p.Files, func(f draft.File) bool { return f.Name == layout.Recipe }); i >= 0 {
		for line := range strings.SplitSeq(string(p.Files[i].Data), "\n") {
			if strings.HasPrefix(line, draft.MarkerPrefix) {
				_, kind := draft.SplitKind(line)
				sum.Markers++
				kinds[kind]++
			}
		}
	}
	return sum
}

// countKinds names no flag that was given already, or that does nothing for this source.
func countKinds(kinds map[draft.Kind]int, fromSVR4 bool, opts Options) []KindCount {
	counts := []KindCount{}
	for kind, n := range kinds {
		flag := kind.Info().Flag
		switch {
		case kind == draft.KindDependency && fromSVR4:
			flag = "--names FILE"
		case kind == draft.KindVersion && opts.Version != "":
			flag = ""
		case flag == "--resolve" && (opts.Resolve || !fromSVR4):
			flag = ""
		}
		counts = append(counts, KindCount{string(kind), n, flag})
	}
	slices.SortFunc(counts, func(a, b KindCount) int {
		return cmp.Or(cmp.Compare(b.Markers, a.Markers), cmp.Compare(a.Kind, b.Kind))
	})
	return counts
}
