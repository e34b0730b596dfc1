package compiler

import (
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Marker is an XXXIPSXXX comment: work that a person still has to do.
type Marker struct {
	Package string     `json:"package,omitempty"` // empty in ipsmk.yaml and the package list
	Pos     source.Pos `json:"position"`
	Text    string     `json:"text"`
	// Kind is a stable name for the sort of work, such as "version" or "script".
	Kind string `json:"kind"`
	// Detail has the indented comment lines below it, such as the source line.
	Detail []string `json:"detail,omitempty"`
}

// Markers returns the open markers of the tree's own files and of the named
// packages, for every platform. One in a file that several packages include is
// given once, for the first of them.
func (t *Tree) Markers(names []string) ([]Marker, error) {
	var markers []Marker
	var errs source.ErrorList
	for _, name := range []string{layout.Config, layout.List} {
		text, err := source.ReadFile(t.resolve(name))
		if !errors.Is(err, fs.ErrNotExist) {
			errs.Add(err)
		}
		markers = append(markers, scanMarkers("", t.resolve(name), text)...)
	}
	r, err := t.newRun(Target{})
	if err != nil {
		return markers, errors.Join(errs.Err(), err)
	}
	seen := map[source.Pos]bool{}
	for _, name := range names {
		f, err := t.openFolder(name)
		if err != nil {
			errs.Add(err)
			continue
		}
		r.readIncludes(f, &errs)
		for _, m := range f.markers(&errs) {
			if !seen[m.Pos] {
				markers, seen[m.Pos] = append(markers, m), true
			}
		}
	}
	return markers, errs.Err()
}

// readIncludes reads all fragments, and notes what they include on any architecture.
// Faults of includes are left to the build, whose macros may differ.
func (r *run) readIncludes(f *folder, errs *source.ErrorList) {
	names := f.fragmentFiles()
	including := slices.DeleteFunc(f.fragments(names, errs), func(each *fragment) bool { return !strings.Contains(each.text, "<include") })
	if len(including) == 0 && len(r.tree.Config.Transforms) == 0 {
		return
	}
	version, _ := layout.ReadVersion(f.dir)
	for _, arch := range layout.Arches(append([]string{"i386", "sparc"}, r.target.Arch...), names) {
		job, _ := r.expander.read(including, r.target.macros(ips.FMRI{Name: f.name, Version: version}, arch))
		maps.Copy(f.included, job.Loaded)
	}
}

// markers returns the markers in the fragments read so far, in the files that they include,
// and in the recipe.
func (f *folder) markers(errs *source.ErrorList) []Marker {
	if f.has(layout.Recipe) {
		_, err := f.read(layout.Recipe)
		errs.Add(err)
	}
	texts := maps.Clone(f.included)
	for name, text := range f.texts {
		texts[f.path(name)] = text
	}
	var markers []Marker
	for _, path := range slices.Sorted(maps.Keys(texts)) {
		markers = append(markers, scanMarkers(f.name, path, texts[path])...)
	}
	return markers
}

func scanMarkers(pkg, path, text string) []Marker {
	if !strings.Contains(text, layout.Marker) {
		return nil
	}
	var markers []Marker
	n, open := 0, false
	for line := range strings.Lines(text) {
		n++
		comment, isComment := strings.CutPrefix(strings.TrimSpace(line), "#")
		before, after, marked := strings.Cut(comment, layout.Marker)
		switch {
		case isComment && open && strings.HasPrefix(comment, "   ") && (!marked || strings.TrimSpace(before) != ""):
			last := &markers[len(markers)-1]
			last.Detail = append(last.Detail, strings.TrimSpace(comment))
		case isComment && marked:
			what, kind := draft.SplitKind(strings.TrimSpace(strings.Trim(before, "# \t") + " " + strings.TrimLeft(after, ": \t")))
			markers, open = append(markers, Marker{Package: pkg, Pos: source.Pos{File: path, Line: n}, Text: what, Kind: string(kind)}), true
		default:
			open = false
		}
	}
	return markers
}

// checkMarkers gives one warning for all the markers of a package, since a fresh conversion
// has thousands. Under Strict it gives an error for each.
func (j *job) checkMarkers() {
	markers := j.folder.markers(&j.errs)
	switch {
	case j.target.Strict || len(markers) == 1:
		for _, m := range markers {
			j.warnOrFail(m.Pos, "open %s marker: %s", layout.Marker, m.Text)
		}
	case len(markers) > 1:
		j.warnOrFail(markers[0].Pos, "%d open %s markers; \"ipsmk todo -p %s\" lists them", len(markers), layout.Marker, j.folder.name)
	}
}
