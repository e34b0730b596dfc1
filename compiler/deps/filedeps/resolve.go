package filedeps

import (
	"context"
	"errors"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Manifest is a package to resolve. If it has no pkg.fmri, its file's name is the package's.
type Manifest struct {
	File    string
	Actions []*ips.Action
}

// ResolveOptions say what to resolve against, beside the manifests themselves.
type ResolveOptions struct {
	// System has installed or published packages. Of those with one name the
	// first counts, unless one of the manifests has that name.
	System []ips.FMRI
	// Read returns the actions of one of System. It is called from several goroutines.
	Read func(context.Context, ips.FMRI) ([]*ips.Action, error)
	// Explain keeps the pkg.debug.depend attributes.
	Explain bool
}

// Resolved is the dependencies of some manifests.
type Resolved struct {
	// Depends has all depend actions of each manifest, the written ones too, sorted.
	Depends [][]*ips.Action
	// External names the other packages that the manifests require, and Unused
	// those of System that they do not. Both are sorted.
	External, Unused []string
	// Errors has the needs that nothing meets, and faults of single actions.
	Warnings, Errors source.ErrorList
}

// Resolve finds the packages that meet the manifests' needs: among the
// manifests, or else in the system. The error is for what stopped it.
func Resolve(ctx context.Context, manifests []Manifest, opts ResolveOptions) (*Resolved, error) {
	var errs source.ErrorList
	own, isOwn := make([]*provider, len(manifests)), map[string]bool{}
	for i, m := range manifests {
		fmri, err := m.name()
		errs.Add(err)
		own[i], isOwn[fmri.Name] = newProvider(fmri, m.Actions), true
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	system, err := readSystem(ctx, opts, isOwn)
	if err != nil {
		return nil, err
	}
	known := image.Space{}
	for _, p := range slices.Concat(own, system) {
		for name, values := range p.variants {
			known.Add(name, values...)
		}
	}
	x := newIndex(own, system)
	jobs := make([]*resolution, len(manifests))
	parallel.Each(parallel.Cores(), manifests, func(i int, m Manifest) {
		jobs[i] = &resolution{index: x, self: own[i].fmri, space: own[i].variants.Over(known), explain: opts.Explain}
		if ctx.Err() == nil {
			jobs[i].run(m)
		}
	})
	return summarize(jobs, system, isOwn), ctx.Err()
}

func (m Manifest) name() (ips.FMRI, error) {
	fmri, err := ips.FMRIOf(m.Actions)
	if !errors.Is(err, ips.ErrNoFMRI) {
		return fmri, err
	}
	name := filepath.Base(m.File)
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	if fmri, err = ips.ParseFMRI(name); err != nil {
		return fmri, source.Errorf(source.Pos{File: m.File}, "there is no pkg.fmri, and the file's name will not do; add: set name=pkg.fmri value=NAME@VERSION")
	}
	return fmri, nil
}

func readSystem(ctx context.Context, opts ResolveOptions, isOwn map[string]bool) ([]*provider, error) {
	seen := make(map[string]bool, len(opts.System))
	fmris := slices.DeleteFunc(slices.Clone(opts.System), func(fmri ips.FMRI) bool {
		repeat := seen[fmri.Name] || isOwn[fmri.Name]
		seen[fmri.Name] = true
		return repeat
	})
	system := make([]*provider, len(fmris))
	return system, image.ReadEach(ctx, fmris, opts.Read, func(i int, actions []*ips.Action) {
		system[i] = newProvider(ips.FMRI{Name: fmris[i].Name, Version: fmris[i].Version}, actions)
	})
}

func summarize(jobs []*resolution, system []*provider, isOwn map[string]bool) *Resolved {
	r := &Resolved{}
	external := map[string]bool{}
	for _, job := range jobs {
		r.Depends = append(r.Depends, job.actions)
		r.Warnings, r.Errors = append(r.Warnings, job.warnings...), append(r.Errors, job.errs...)
		for _, a := range job.actions {
			d, _ := ips.ParseDependency(a) // an illegal FMRI has been reported
			for _, fmri := range d.FMRIs {
				if d.Installs() && !d.IsGroup() && !isOwn[fmri.Name] && !external[fmri.Name] {
					external[fmri.Name], r.External = true, append(r.External, fmri.Name)
				}
			}
		}
	}
	for _, p := range system {
		if !external[p.fmri.Name] {
			r.Unused = append(r.Unused, p.fmri.Name)
		}
	}
	slices.Sort(r.External)
	slices.Sort(r.Unused)
	return r
}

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
