package todo

import (
	_ "embed"
	"encoding/json"
	"errors"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// ReadMarkers reads what "ipsmk todo --json" printed, in this release or an earlier one.
func ReadMarkers(path string) ([]compiler.Marker, error) {
	text, err := source.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var markers []compiler.Marker
	err = json.Unmarshal([]byte(text), &markers)
	if err != nil || markers == nil || slices.ContainsFunc(markers, func(m compiler.Marker) bool { return m.Pos.File == "" }) {
		return nil, source.Errorf(source.Pos{File: path, Line: faultLine(text, err)}, `is not a list of markers; make one with "ipsmk todo --json"`)
	}
	for i, m := range markers {
		if m.Kind == "" {
			text, kind := draft.SplitKind(m.Text)
			markers[i].Text, markers[i].Kind = text, string(kind)
		}
	}
	return markers, nil
}

// faultLine returns the line of text at which the JSON decoder failed, or 0 if err names no place.
func faultLine(text string, err error) int {
	var read int64
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		read = syntax.Offset
	} else if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		read = mismatch.Offset
	}
	if read == 0 {
		return 0
	}
	return 1 + strings.Count(text[:read-1], "\n")
}

// Page is a report on a migration.
type Page struct {
	Title    string
	Packages []string // all that the report covers, with markers or not
	Markers  []compiler.Marker
	// Earlier, unless nil, is the markers of an earlier day, to show progress against.
	Earlier []compiler.Marker
}

//go:embed page.html
var pageTemplate string

// view is a Page as the template reads it.
type view struct {
	Page
	Done         []string
	Open         []Group
	OpenPackages int
	DonePercent  int
	Kinds        []bar
	Compared     bool
	Closed, New  int
	Finished     []string // the packages that had markers earlier, and have none
}

// bar is a row of the chart.
type bar struct {
	Kind, Meaning   string
	Now, Before     int
	Width, OldWidth float64 // in percent of the longest
}

// WriteHTML writes the report as one page that needs no other file and has no scripts.
func (p Page) WriteHTML(w io.Writer) error {
	v := view{Page: p, Open: ByPackage(p.Markers), Compared: p.Earlier != nil}
	open, wasOpen := packagesOf(p.Markers), packagesOf(p.Earlier)
	for _, name := range p.Packages {
		if open[name] {
			v.OpenPackages++
			continue
		}
		v.Done = append(v.Done, name)
		if wasOpen[name] {
			v.Finished = append(v.Finished, name)
		}
	}
	v.DonePercent = 100 * len(v.Done) / max(len(p.Packages), 1)
	v.Kinds = chart(p.Markers, p.Earlier)
	v.Closed, v.New = countLacking(p.Earlier, p.Markers), countLacking(p.Markers, p.Earlier)
	page, err := template.New("").Funcs(template.FuncMap{"base": filepath.Base}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return page.Execute(w, v)
}

func packagesOf(markers []compiler.Marker) map[string]bool {
	names := map[string]bool{}
	for _, m := range markers {
		names[m.Package] = true
	}
	return names
}

func chart(now, before []compiler.Marker) []bar {
	var bars []bar
	for _, g := range ByKind(now) {
		bars = append(bars, bar{Kind: g.Name, Meaning: g.About, Now: len(g.Markers)})
	}
	for _, g := range ByKind(before) {
		i := slices.IndexFunc(bars, func(b bar) bool { return b.Kind == g.Name })
		if i < 0 {
			i, bars = len(bars), append(bars, bar{Kind: g.Name, Meaning: g.About})
		}
		bars[i].Before = len(g.Markers)
	}
	longest := 1
	for _, b := range bars {
		longest = max(longest, b.Now, b.Before)
	}
	for i, b := range bars {
		bars[i].Width, bars[i].OldWidth = float64(1000*b.Now/longest)/10, float64(1000*b.Before/longest)/10
	}
	return bars
}

var sourceLine = lazy.Regexp(`^\S+:\d+: `)

// countLacking counts the markers of these that those lacks. Lines move as a file is
// edited, and advice is reworded between releases, so a marker that quotes its
// source is known by that quotation.
func countLacking(these, those []compiler.Marker) int {
	identity := func(m compiler.Marker) string {
		subject := m.Text
		if i := slices.IndexFunc(m.Detail, sourceLine().MatchString); i >= 0 {
			subject = sourceLine().ReplaceAllString(m.Detail[i], "")
		}
		return strings.Join([]string{m.Package, filepath.Base(m.Pos.File), m.Kind, subject}, "\n")
	}
	left := map[string]int{}
	for _, m := range those {
		left[identity(m)]++
	}
	lacking := 0
	for _, m := range these {
		id := identity(m)
		left[id]--
		if left[id] < 0 {
			lacking++
		}
	}
	return lacking
}
