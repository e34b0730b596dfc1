package pkgrepo

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/url"
	"strings"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/inspect"
)

// marks are the signs of the first repository and of the second.
const marks = "-+"

// tally counts names of packages, and versions.
type tally struct {
	Packages int `json:"packages"`
	Versions int `json:"versions"`
}

func (t tally) String() string {
	return verb.Count(t.Packages, "package") + " in " + verb.Count(t.Versions, "version")
}

// tallies counts what only the first repository has, only the second, both, and
// either. A name is in both even if they have no version of it in common.
func tallies(d inspect.Difference) [4]tally {
	sides := map[string]int{} // by name: bit 0 for the first, bit 1 for the second
	var all [4]tally
	for i, fmris := range [][]ips.FMRI{d.Only[0], d.Only[1], d.Both} {
		all[i].Versions = len(fmris)
		all[3].Versions += len(fmris)
		for _, f := range fmris {
			sides[f.Name] |= i + 1
		}
	}
	for _, bits := range sides {
		all[bits-1].Packages++
	}
	all[3].Packages = len(sides)
	return all
}

func (c *comparison) report(e *verb.Env, different []inspect.Difference) {
	switch {
	case c.quiet:
	case c.verbose && c.parsable:
		e.Printf("%s", c.detailsJSON(different))
	case c.verbose:
		c.printDetails(e, different)
	default:
		c.printSummary(e, different)
	}
}

func (c *comparison) printSummary(e *verb.Env, different []inspect.Difference) {
	summary := struct {
		Legend [2][2]string        `json:"table_legend"`
		Header []string            `json:"table_header"`
		Data   [][]json.RawMessage `json:"table_data"`
		Times  []string            `json:"nonstrict_pubs,omitempty"`
	}{Header: []string{"Publisher", "Repo1 only", "Repo2 only", "In both", "Total"}, Data: [][]json.RawMessage{}}
	for side, l := range c.places {
		name, _ := l.Canonical() // only a lost current folder fails it
		if u, err := url.Parse(l.URL); l.URL != "" && err == nil {
			name = u.Redacted()
		}
		summary.Legend[side] = [2]string{fmt.Sprint("Repo", side+1), strings.TrimRight(cmp.Or(name, l.Path), "/") + "/"}
	}
	lines := [][]string{summary.Header}
	for _, d := range different {
		if c.timesDiffer(d) {
			summary.Times = append(summary.Times, d.Name)
		}
		if !listsDiffer(d) {
			continue
		}
		row, line := []json.RawMessage{marshal(d.Name)}, []string{d.Name}
		for i, t := range tallies(d) {
			if i < len(d.Sides) && d.Sides[i] == nil {
				row, line = append(row, nil), append(line, "-")
			} else {
				row, line = append(row, marshal(t)), append(line, fmt.Sprintf("%d [%d]", t.Packages, t.Versions))
			}
		}
		summary.Data, lines = append(summary.Data, row), append(lines, line)
	}
	if c.parsable {
		e.Printf("%s", marshal(summary))
		return
	}
	for _, name := range summary.Times {
		e.Printf("%s: the two catalogs were last changed at different times", name)
	}
	if len(summary.Data) == 0 {
		return
	}
	e.Printf("Repo1: %s\nRepo2: %s\nEach cell counts package names [versions].\n", summary.Legend[0][1], summary.Legend[1][1])
	e.PrintTable(lines)
}

// catalogTime is in the JSON too, words and all.
func catalogTime(d inspect.Difference, side int) string {
	return "catalog last modified: " + isoTime(d.Sides[side].Updated)
}

func (c *comparison) printDetails(e *verb.Env, different []inspect.Difference) {
	for _, d := range different {
		if side := onlySide(d); side != bothSides {
			e.Printf("%c %s: %s", marks[side], d.Name, tallies(d)[side])
			continue
		}
		e.Printf("%s", d.Name)
		for side, fmris := range d.Only {
			if c.timesDiffer(d) {
				e.Printf("    %c %s", marks[side], catalogTime(d, side))
			}
			for _, f := range fmris {
				e.Printf("    %c %s", marks[side], f)
			}
		}
		e.Printf("    in both: %s", tallies(d)[bothSides])
	}
}

func (c *comparison) detailsJSON(different []inspect.Difference) json.RawMessage {
	type lone struct {
		Publisher string `json:"publisher"`
		tally
	}
	only, common := [2][]lone{{}, {}}, []map[string]json.RawMessage{}
	for _, d := range different {
		if side := onlySide(d); side != bothSides {
			only[side] = append(only[side], lone{d.Name, tallies(d)[side]})
			continue
		}
		s := map[string]json.RawMessage{
			"publisher": marshal(d.Name), "-": marshal(append([]ips.FMRI{}, d.Only[0]...)), "+": marshal(append([]ips.FMRI{}, d.Only[1]...)),
		}
		if c.timesDiffer(d) {
			s["catalog"] = marshal(map[string]string{"-": catalogTime(d, 0), "+": catalogTime(d, 1)})
		}
		if listsDiffer(d) {
			s["common"] = marshal(tallies(d)[bothSides])
		}
		common = append(common, s)
	}
	return marshal(map[string]json.RawMessage{"minus_pubs": marshal(only[0]), "plus_pubs": marshal(only[1]), "common_pubs": marshal(common)})
}
