package convert

import (
	"bytes"
	"slices"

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

func newReport(tree *draft.Tree, changes []resolve.Change) *Report {
	r := &Report{Packages: []Package{}, Refused: []Refusal{}, Notes: source.ErrorList{}, Resolved: []Change{}}
	r.Notes.Add(tree.Notes.Err())
	for _, p := range tree.Packages {
		r.Packages = append(r.Packages, summarize(p))
	}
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

func summarize(p *draft.Package) Package {
	sum := Package{Name: p.Name, Version: p.Version}
	for _, f := range p.Fragments {
		for _, item := range f.Items {
			if item.Action != nil {
				sum.Actions++
			}
			if item.Marker != nil {
				sum.Markers++
			}
		}
	}
	if i := slices.IndexFunc(p.Files, func(f draft.File) bool { return f.Name == layout.Recipe }); i >= 0 {
		sum.Markers += bytes.Count(p.Files[i].Data, []byte(draft.MarkerPrefix))
	}
	return sum
}
