package convert

import (
	"bytes"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Report says what a conversion did.
type Report struct {
	Packages []Package `json:"packages"`
	Refused  []Refusal `json:"refused"`
	// Notes tell what was discarded, assumed or moved aside.
	Notes source.ErrorList `json:"notes"`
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

func newReport(tree *draft.Tree) *Report {
	r := &Report{Packages: []Package{}, Refused: []Refusal{}, Notes: source.ErrorList{}}
	r.Notes.Add(tree.Notes.Err())
	for _, p := range tree.Packages {
		r.Packages = append(r.Packages, summarize(p))
	}
	for _, refused := range tree.Refused {
		refusal := Refusal{Name: refused.Name}
		refusal.Faults.Add(refused.Err)
		r.Refused = append(r.Refused, refusal)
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
	if i := slices.IndexFunc(p.Files, func(f draft.File) bool { return f.Name == "recipe.yaml" }); i >= 0 {
		sum.Markers += bytes.Count(p.Files[i].Data, []byte(draft.MarkerPrefix))
	}
	return sum
}
