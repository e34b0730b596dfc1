package compiler

import (
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/source"
)

const markerWord = "XXXIPSXXX"

// Marker is an XXXIPSXXX comment: work that a person still has to do.
type Marker struct {
	Package string     `json:"package,omitempty"` // empty in ipsmk.yaml and the package list
	Pos     source.Pos `json:"position"`
	Text    string     `json:"text"`
	// Detail has the indented comment lines below it, such as the source line.
	Detail []string `json:"detail,omitempty"`
}

// Markers returns the open markers of the tree's own files and of the named
// packages, for every platform.
func (t *Tree) Markers(names []string) ([]Marker, error) {
	var markers []Marker
	var errs source.ErrorList
	for _, name := range []string{configFile, listFile} {
		text, err := source.ReadFile(t.resolve(name))
		if !errors.Is(err, fs.ErrNotExist) {
			errs.Add(err)
		}
		markers = append(markers, scanMarkers("", t.resolve(name), text)...)
	}
	for _, name := range names {
		f, err := t.openFolder(name)
		if err != nil {
			errs.Add(err)
			continue
		}
		for _, file := range f.files {
			if isFragment(file) {
				_, err := f.read(file)
				errs.Add(err)
			}
		}
		markers = append(markers, f.markers(&errs)...)
	}
	return markers, errs.Err()
}

// markers returns those of the fragments read so far, and of the recipe.
func (f *folder) markers(errs *source.ErrorList) []Marker {
	if f.has(recipeFile) {
		_, err := f.read(recipeFile)
		errs.Add(err)
	}
	var markers []Marker
	for _, name := range slices.Sorted(maps.Keys(f.texts)) {
		markers = append(markers, scanMarkers(f.name, f.path(name), f.texts[name])...)
	}
	return markers
}

func scanMarkers(pkg, path, text string) []Marker {
	if !strings.Contains(text, markerWord) {
		return nil
	}
	var markers []Marker
	n, open := 0, false
	for line := range strings.Lines(text) {
		n++
		comment, isComment := strings.CutPrefix(strings.TrimSpace(line), "#")
		before, after, marked := strings.Cut(comment, markerWord)
		switch {
		case isComment && open && strings.HasPrefix(comment, "   ") && (!marked || strings.TrimSpace(before) != ""):
			last := &markers[len(markers)-1]
			last.Detail = append(last.Detail, strings.TrimSpace(comment))
		case isComment && marked:
			what := strings.TrimSpace(strings.Trim(before, "# \t") + " " + strings.TrimLeft(after, ": \t"))
			markers, open = append(markers, Marker{Package: pkg, Pos: source.Pos{File: path, Line: n}, Text: what}), true
		default:
			open = false
		}
	}
	return markers
}

// checkMarkers warns once for a package, since a fresh conversion has thousands; as errors, each is named.
func (j *job) checkMarkers() {
	markers := j.folder.markers(&j.errs)
	switch {
	case j.target.Strict || len(markers) == 1:
		for _, m := range markers {
			j.qualm(m.Pos, "open %s marker: %s", markerWord, m.Text)
		}
	case len(markers) > 1:
		j.qualm(markers[0].Pos, "%d open %s markers; \"ipsmk todo -p %s\" lists them", len(markers), markerWord, j.folder.name)
	}
}
