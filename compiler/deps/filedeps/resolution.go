package filedeps

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// resolution is the work on one manifest.
type resolution struct {
	*index
	self    ips.FMRI
	space   image.Space
	explain bool

	actions        []*ips.Action
	warnings, errs source.ErrorList
}

// input is a depend action of the manifest: an unresolved need if it has paths, or else a written dependency.
type input struct {
	action *ips.Action
	tags   image.Space
	paths  []string
	depend depend // for a need, what its dependencies start from
}

// outcome is the result for one combination of variants.
type outcome struct {
	depends   []depend
	unmet     map[*input]bool
	conflicts []string
}

func (r *resolution) run(m Manifest) {
	inputs, asWritten := r.readInputs(m.Actions)
	outcomes, err := ask(r.space, func(w *world) outcome { return r.resolveIn(w, inputs) })
	if err != nil {
		r.errs.Addf(source.Pos{File: m.File}, "%w", err)
	}
	for _, in := range inputs {
		if slices.ContainsFunc(outcomes.values, func(o outcome) bool { return o.unmet[in] }) {
			r.reportUnmet(in, outcomes.where(func(o outcome) bool { return o.unmet[in] }))
		}
	}
	var conflicts []string
	for _, o := range outcomes.values {
		conflicts = append(conflicts, o.conflicts...)
	}
	for _, text := range slices.Compact(slices.Sorted(slices.Values(conflicts))) {
		r.errs.Addf(source.Pos{File: m.File}, "%s", text)
	}
	r.actions = append(r.merge(outcomes, m.File), asWritten...)
}

// readInputs also returns the faulty written dependencies, which are kept as they are.
func (r *resolution) readInputs(actions []*ips.Action) (inputs []*input, asWritten []*ips.Action) {
	for _, a := range actions {
		before := len(r.errs)
		r.errs.Add(image.Validate(a))
		if a.Type != ips.Depend {
			continue
		}
		in := &input{action: a, tags: image.Tags(a), depend: dependOf(a, r.explain)}
		for _, tag := range in.tags.Outside(r.space) {
			r.errs.Addf(a.Pos, "the package does not declare %s=%s; declare it with a set action, or remove the tag", tag.Name, tag.Value)
		}
		isNeed := a.Get("fmri") == image.Unresolved
		if isNeed {
			in.paths = needOf(a).paths()
			in.depend.pathID = strings.Join(in.paths, ":")
			if in.paths == nil {
				r.errs.Addf(a.Pos, "fmri=%s needs %s or %s, to say which file is wanted", image.Unresolved, fileAttr, fullPathAttr)
			}
		}
		if len(r.errs) == before {
			inputs = append(inputs, in)
		} else if !isNeed {
			asWritten = append(asWritten, a)
		}
	}
	return inputs, asWritten
}

func (r *resolution) resolveIn(w *world, inputs []*input) outcome {
	o := outcome{unmet: map[*input]bool{}}
	found := map[string][]route{}
	for _, in := range inputs {
		if !w.has(in.tags) {
			continue
		}
		if in.paths == nil {
			o.depends = append(o.depends, in.depend)
			continue
		}
		routes, seen := found[in.depend.pathID]
		if !seen {
			routes = r.find(in.paths, w)
			found[in.depend.pathID] = routes
		}
		if routes == nil {
			o.unmet[in] = true
		} else {
			o.depends = append(o.depends, in.depend.along(routes, r.explain)...)
		}
	}
	o.depends = reduce(o.depends, r.self)
	o.conflicts = findConflicts(o.depends)
	return o
}

func (r *resolution) reportUnmet(in *input, where []image.When) {
	n := needOf(in.action)
	wanted, who := strings.Join(n.fullPaths, " or "), "the package"
	if n.fullPaths == nil {
		wanted = n.files[0]
		if at := slices.IndexFunc(n.files, func(file string) bool { return strings.HasSuffix(file, ".py") }); at >= 0 {
			wanted = n.files[at]
		}
	}
	if n.fullPaths == nil && n.dirs != nil {
		wanted += " in " + strings.Join(n.dirs, ", ")
	}
	if in.action.Has(reasonAttr) {
		who = in.action.Get(reasonAttr)
	}
	var cases []string
	for _, when := range where {
		if len(when) > 0 {
			cases = append(cases, " where "+when.String())
		}
	}
	r.errs.Addf(in.action.Pos, "unresolved dependency: %s needs %s, which no package delivers%s", who, wanted, strings.Join(cases, ", or"))
}
