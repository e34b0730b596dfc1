package fromnfpm

import (
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// linesOf returns the logical lines of values that hold manifest text, at their places in the file.
func linesOf(values []text) (lines []ips.Line) {
	for _, t := range values {
		for line := range ips.Lines(t.Pos.File, t.Value) {
			line.Pos.Line += t.Pos.Line - 1
			if !line.IsComment() {
				lines = append(lines, line)
			}
		}
	}
	return lines
}

// readActions adds the raw actions. One for a path or a setting that the package
// already has replaces that action, and takes from it what it leaves out.
func (r *reader) readActions() {
	lines := linesOf(r.IPS.Actions)
	if len(lines) == 0 {
		return
	}
	inferred := map[place]int{}
	for i, a := range r.out.Actions {
		if a.Type != ips.Depend && !a.Has("mediator") {
			inferred[place{a.Type, a.Key()}] = i
		}
	}
	for _, line := range lines {
		a, err := line.Parse()
		if err != nil {
			r.errs.Add(err)
			continue
		}
		r.out.Raw[a] = true
		at, replaces := inferred[place{a.Type, a.Key()}]
		delete(inferred, place{a.Type, a.Key()})
		if replaces {
			r.inherit(a, r.out.Actions[at])
			r.out.Actions[at] = a
		} else {
			r.out.Actions = append(r.out.Actions, a)
		}
		if _, found := r.out.Payloads[a]; found || a.Type != ips.File && a.Type != ips.License {
			continue
		}
		if !hostfs.IsFile(a.PayloadName()) {
			r.errs.Addf(a.Pos, "the payload %q is not a file; name it after %q, from the current folder", a.PayloadName(), a.Type)
		}
		r.out.Payloads[a] = draft.File{From: a.PayloadName()}
	}
}

func (r *reader) inherit(a, from *ips.Action) {
	for _, attr := range from.Attrs {
		if !a.Has(attr.Name) {
			a.Add(attr.Name, from.Values(attr.Name)...)
		}
	}
	if payload, ok := r.out.Payloads[from]; ok && a.Payload == "" {
		r.out.Payloads[a] = payload
	}
	delete(r.out.Payloads, from)
}

func (r *reader) readTransforms() {
	for _, line := range linesOf(r.IPS.Transforms) {
		rule := strings.TrimSpace(line.Text)
		if !strings.HasPrefix(rule, "<") {
			rule = "<transform " + rule + ">"
		}
		if !strings.HasPrefix(rule, "<transform") {
			r.errs.Addf(line.Pos, "expected a rule, such as <transform file path=usr/bin/ -> set mode 0555>")
		}
		r.out.Transforms = append(r.out.Transforms, Rule{rule, line.Pos})
	}
}

func (r *reader) readMediators() {
	for _, m := range r.IPS.Mediators {
		if m.Version.Value == "" && m.Implementation.Value == "" {
			r.errs.Addf(m.Pos, "a mediator needs a version or an implementation")
		}
		for _, name := range slices.Sorted(maps.Keys(m.Links)) {
			r.add(r.orWhole(m.Links[name].Pos), ips.Link, "path", r.imagePath(name, false), "target", m.Links[name].Value, "mediator", m.Name.Value,
				"mediator-version", m.Version.Value, "mediator-implementation", m.Implementation.Value, "mediator-priority", m.Priority.Value)
		}
	}
}

// addFacets gives paths the facets that ips.facets names, and documentation that has none its usual one.
func (r *reader) addFacets() {
	for _, name := range slices.Sorted(maps.Keys(r.IPS.Facets)) {
		patterns := r.compilePatterns(r.IPS.Facets[name])
		for _, a := range r.out.Actions {
			if a.Type.KeyAttr() == "path" && matchesAny(patterns, a.Key()) {
				a.Set("facet."+strings.TrimPrefix(name, "facet."), "true")
			}
		}
		r.checkUsed(patterns)
	}
	isFacet := func(attr ips.Attr) bool { return strings.HasPrefix(attr.Name, "facet.") }
	for _, a := range r.out.Actions {
		if a.Type.KeyAttr() != "path" || slices.ContainsFunc(a.Attrs, isFacet) {
			continue
		}
		if facet := usualFacet(a.Key()); facet != "" {
			a.Set(facet, "true")
		}
	}
}

// usualFacet returns the facet of manual pages, documents and translations, under any prefix.
func usualFacet(file string) string {
	file = "/" + file
	_, translation, _ := strings.Cut(file, "/share/locale/")
	language, _, inLanguage := strings.Cut(translation, "/")
	switch {
	case strings.Contains(file, "/share/man/") || strings.Contains(file, "/man/man"):
		return "facet.doc.man"
	case strings.Contains(file, "/share/info/"):
		return "facet.doc.info"
	case strings.Contains(file, "/share/doc/"):
		return "facet.doc"
	case inLanguage && !strings.ContainsAny(language, " \t=\"'"):
		return "facet.locale." + language[:strings.IndexAny(language+".", ".@")]
	}
	return ""
}
