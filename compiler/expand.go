package compiler

import (
	"cmp"
	"context"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/transform"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// expander turns the text of fragments into actions. One serves a whole run,
// from several goroutines.
type expander struct {
	engine  transform.Engine
	tree    *Tree
	include []string
}

func newExpander(t *Tree) *expander {
	x := &expander{tree: t}
	for _, dir := range slices.Concat(t.Config.Include, []string{path.Dir(commonLicense)}) {
		x.include = append(x.include, t.resolve(dir))
	}
	return x
}

// expansion is the output of a package's transforms and includes, other than the actions of its fragments.
type expansion struct {
	extra    []*ips.Action // those that belong to no fragment
	printed  []string
	included map[string]string // the text of the other files that were read, by path
	aborted  string            // why a transform skips the package, if one does
}

// read reads the fragments, then the transform files that ipsmk.yaml lists, and all that they include.
func (x *expander) read(fragments []*fragment, macros map[string]string) (*transform.Job, []*transform.Input) {
	job := x.engine.NewJob(transform.Options{Macros: macros, Include: x.include, Fragments: true})
	var inputs []*transform.Input
	for _, f := range fragments {
		if f.name == layout.Generated { // not written by people, so it has no macros
			inputs = append(inputs, transform.Plain(f.path, f.text))
		} else {
			inputs = append(inputs, job.ReadText(f.path, f.text))
		}
	}
	for _, name := range x.tree.Config.Transforms {
		inputs = append(inputs, job.ReadFile(name, x.tree.Dir, source.Pos{File: x.tree.resolve(layout.Config)}))
	}
	return job, inputs
}

// expand sets the actions of each fragment of one package, for one
// architecture. The rules of all its fragments, then those of ipsmk.yaml, apply
// to all its actions.
func (x *expander) expand(ctx context.Context, fmri ips.FMRI, fragments []*fragment, macros map[string]string) (expansion, error) {
	job, inputs := x.read(fragments, macros)
	// Transforms can test pkg.fmri, which fragments do not set, so such an action is passed through them first.
	naming := transform.Plain(x.tree.PackageDir(fmri.Name), "set name=pkg.fmri value="+fmri.String())
	result := expansion{included: job.Loaded}
	job.Apply(ctx, naming, func(item transform.Item) {
		if item.Action != nil && (item.Emitted || item.Action.Get("value") != fmri.String()) {
			result.add(nil, item)
		}
	})
	for i, in := range inputs {
		var f *fragment
		if i < len(fragments) {
			f = fragments[i]
		}
		job.Apply(ctx, in, func(item transform.Item) { result.add(f, item) })
	}
	job.EndPackage(naming, func(item transform.Item) { result.add(nil, item) })
	result.printed = job.Printed

	stop, stopped := errors.AsType[*transform.Stop](job.Err())
	if !stopped {
		return result, job.Err()
	}
	if stop.Code != 0 {
		return result, source.Errorf(stop.Action, "the transform at %s: %s", stop.Rule, cmp.Or(stop.Message, "refuses this action"))
	}
	result.aborted = strings.TrimSuffix("by the transform at "+stop.Rule.String()+": "+stop.Message, ": ")
	return result, nil
}

// add files an action under the fragment f that it stems from. An included or emitted action
// that does not belong in f, such as a depend action in manifest_com, goes to extra instead,
// so that checkKinds does not refuse it.
func (e *expansion) add(f *fragment, item transform.Item) {
	if item.Action == nil {
		return
	}
	a := item.Action.Action
	if a.Payload == "NOHASH" {
		a.Payload = ""
	}
	if name, rooted := strings.CutPrefix(a.Get("path"), "/"); rooted {
		a.Set("path", strings.TrimLeft(name, "/"))
	}
	if f != nil && (!item.Emitted && !item.Included || f.name == layout.Generated || slices.Contains(belongsIn[a.Type], f.kind())) {
		f.actions = append(f.actions, a)
	} else {
		e.extra = append(e.extra, a)
	}
}

// noteUnusedRules adds a warning for each rule that matched nothing in the
// whole run. They belong to no one package, so the first result has them.
func (r *run) noteUnusedRules(results []Result) []Result {
	if r.target.UnusedRules && len(results) > 0 {
		results[0].Warnings = append(results[0].Warnings, r.expander.engine.Unused()...)
	}
	return results
}
