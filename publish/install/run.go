package install

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// run is one operation on a root.
type run struct {
	ctx     context.Context
	opts    *Options
	root    *root
	lock    *disk.Lock
	catalog *catalog
	report  *Report
	notes   *notes
}

func perform(ctx context.Context, opts Options, mayCreate bool, ask func(*request) error) (*Report, error) {
	r := &run{ctx: ctx, opts: &opts, report: &Report{Changes: []Change{}}, notes: &notes{[]string{}, map[string]bool{}}}
	var err error
	r.root, err = openRoot(opts.Root, mayCreate, opts.step)
	if err == nil {
		err = r.perform(ask)
		r.root.close()
		if r.lock != nil {
			r.lock.Unlock()
		}
	}
	r.report.Notes = r.notes.lines
	return r.report, err
}

func (r *run) perform(ask func(*request) error) (err error) {
	if r.root.exists(r.root.state) && !r.opts.DryRun {
		if err := r.takeOver(); err != nil {
			return err
		}
	} else if r.root.exists(r.root.own(pendingFile)) {
		return ErrUnfinished
	}
	if r.catalog == nil {
		r.catalog, err = readCatalog(r.ctx, r.opts.Sources)
		if err != nil {
			return err
		}
	}
	p, err := r.plan(ask)
	if err != nil {
		return err
	}
	changes := p.packageChanges()
	if err := r.review(p, changes); err != nil {
		return err
	}
	switch {
	case r.opts.DryRun:
		r.report.Changes = append(r.report.Changes, changes...)
		return r.preview(p, changes)
	case len(changes) == 0 && len(p.changes) == 0 && (r.lock == nil || p.from.hasSettingsOf(p.to.record)):
		return nil
	case r.lock == nil:
		// A request that fails leaves no trace in a new root. Another run may have
		// come since, so the plan is made again under the lock.
		if err := r.root.create(); err != nil {
			return err
		}
		r.report.Licenses = nil
		return r.perform(ask)
	}
	return r.execute(p, changes)
}

func (rec *record) hasSettingsOf(other *record) bool {
	return maps.Equal(rec.Variants, other.Variants) && maps.Equal(rec.Facets, other.Facets) && slices.Equal(rec.Provided, other.Provided)
}

// takeOver locks the root, and completes or clears what an earlier run left.
func (r *run) takeOver() (err error) {
	r.lock, err = (&disk.Disk{Shared: r.root.outside(".")}).Acquire(r.ctx, r.root.outside(r.root.own(lockFile)), r.opts.Waiting)
	if err != nil {
		return err
	}
	from, err := r.root.readState(recordFile)
	if err != nil {
		return err
	}
	if !r.root.exists(r.root.own(pendingFile)) {
		return r.runOwedHooks(from.record)
	}
	to, err := r.root.readState(pendingFile)
	if err != nil {
		return err
	}
	p, err := newPlan(r.root, from, to)
	if err != nil {
		return errors.Join(err, ErrUnfinished)
	}
	r.notes.add("completing a run that was interrupted")
	return r.complete(p)
}

func (r *run) plan(ask func(*request) error) (*plan, error) {
	from, err := r.root.readState(recordFile)
	if err != nil {
		return nil, err
	}
	rec, err := from.amend(r.opts)
	if err != nil {
		return nil, err
	}
	to := &state{record: rec, filter: newFilter(rec)}
	req := &request{ctx: r.ctx, filter: to.filter, catalog: r.catalog, installed: from.packages, wanted: map[string][]ips.FMRI{}, removed: map[string]bool{}}
	if err := ask(req); err != nil {
		return nil, err
	}
	to.packages, err = (&chooser{request: req, provided: rec.Provided}).choose()
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(to.packages)) {
		rec.Packages = append(rec.Packages, recorded{to.packages[name].fmri.String(), payload.HashOf(to.packages[name].text)})
	}
	return newPlan(r.root, from, to)
}

// review finds all that speaks against a plan before anything is fetched.
func (r *run) review(p *plan, changes []Change) error {
	errs := []error{p.check()}
	for _, c := range changes {
		if fresh := p.to.packages[c.Name]; fresh != nil {
			errs = append(errs, r.reviewLicenses(fresh, p.from.packages[c.Name], p.to.filter.actions(fresh)))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	for _, c := range changes {
		if fresh := p.to.packages[c.Name]; fresh != nil {
			r.noteUnapplied(fresh, p.to.filter.actions(fresh))
		}
	}
	return nil
}

func (r *run) preview(p *plan, changes []Change) error {
	moved := map[string]bool{}
	for _, c := range p.changes {
		moved[c.movedFrom] = true
	}
	for _, c := range p.changes {
		found, info, err := p.inspect(c)
		if err != nil {
			return err
		}
		if !moved[c.at] && (c.new != nil || c.old.Type != ips.Dir) {
			r.notes.add("%s", p.treat(c, found, info).describe(c, found, path.Join(r.root.own(salvageFolder), "N", c.at)))
		}
	}
	pre, post := p.hooks(changes, r.opts.Purge)
	_, err := r.stageHooks(slices.Concat(pre, post))
	return err
}

func (r *run) execute(p *plan, changes []Change) error {
	p, err := r.prepare(p, changes)
	if err == nil {
		err = r.root.writeRecord(pendingFile, p.to.record)
	}
	switch {
	case err == nil:
		return r.complete(p)
	case r.root.exists(r.root.own(pendingFile)):
		return errors.Join(err, ErrUnfinished)
	}
	return errors.Join(err, r.root.tidy(p.from.record))
}

// prepare does all that can fail without harm: questions, fetching, and the
// hooks that come first. It returns the plan even with an error.
func (r *run) prepare(p *plan, changes []Change) (*plan, error) {
	if err := r.ask(p); err != nil {
		return p, err
	}
	stage := r.root.own(stageFolder)
	if err := errors.Join(r.root.mkdirs(r.root.own(manifestFolder)), r.root.mkdirs(stage), r.root.fs.Chmod(stage, 0o700)); err != nil {
		return p, err
	}
	if err := r.fetch(p.missing()); err != nil {
		return p, err
	}
	for _, k := range p.to.packages {
		if name := r.root.own(manifestFolder, payload.HashOf(k.text)); !r.root.exists(name) {
			if err := r.root.writeFile(name, k.text); err != nil {
				return p, err
			}
		}
	}
	before, after := p.hooks(changes, r.opts.Purge)
	pre, err := r.stageHooks(before)
	if err == nil {
		p.to.Hooks, err = r.stageHooks(after)
	}
	for _, h := range pre {
		if err == nil {
			err = r.runHook(h, p.from.record)
		}
	}
	if err == nil && len(pre) > 0 {
		// They may have made links, or removed files.
		var fresh *plan
		fresh, err = newPlan(r.root, p.from, p.to)
		if err == nil {
			p, err = fresh, r.fetch(fresh.missing())
		}
	}
	if err == nil {
		_, err = p.readOwners()
	}
	return p, errors.Join(err, r.ctx.Err())
}

// ask gathers the choices for the configuration files that have two versions.
func (r *run) ask(p *plan) error {
	if r.opts.Ask == nil {
		return nil
	}
	choices := map[string]Choice{}
	for _, c := range p.changes {
		if c.new == nil || c.new.preserve() == "" {
			continue
		}
		found, info, err := p.inspect(c)
		if err == nil && p.treat(c, found, info).askable {
			choices[c.new.name], err = r.opts.Ask(r.ctx, c.at, c.new.from.fmri)
		}
		if err != nil {
			return err
		}
	}
	p.to.Choices = choices
	return nil
}

// complete takes a root from a pending record to the end of the run.
func (r *run) complete(p *plan) error {
	owners, err := p.readOwners()
	if err == nil {
		err = (&applier{p, r.notes, owners}).apply(r.ctx)
	}
	if err == nil {
		err = r.root.commit(r.root.own(pendingFile), r.root.own(recordFile))
	}
	if err != nil {
		return fmt.Errorf("%w; %w", err, ErrUnfinished)
	}
	r.report.Changes = append(r.report.Changes, p.packageChanges()...)
	return r.runOwedHooks(p.to.record)
}
