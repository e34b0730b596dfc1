package publish

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// job is the sending of one package.
type job struct {
	*Result
	actions  []*ips.Action
	payloads map[*ips.Action]*Payload
	warnings sync.Map // an error for each action that has one
	tx       Transaction
}

// prepare validates the actions and finds their payloads. It returns every fault that can be
// found without the destination.
func (j *job) prepare(ctx context.Context, p Package) error {
	j.actions = slices.DeleteFunc(slices.Clone(p.Actions), (*ips.Action).SetsFMRI)
	found, faults := make([]Payload, len(j.actions)), make([]error, len(j.actions))
	err := parallel.Each(ctx, len(j.actions), func(_ context.Context, i int) error {
		a := j.actions[i]
		faults[i] = manifest.Validate(payload.StripAll(j.actions[i : i+1]))
		if faults[i] != nil || len(manifest.Hashes(a)) == 0 {
			return nil
		}
		var err error
		found[i], err = p.Find(a)
		if err != nil {
			if _, placed := errors.AsType[*source.Error](err); !placed {
				err = source.Errorf(a.Pos, "%w", err)
			}
			faults[i] = err
		}
		return nil
	})
	if err != nil {
		return err
	}
	var errs source.ErrorList
	errs.Add(manifest.CheckFMRI(j.FMRI))
	errs.Add(ips.ValidatePackage(j.actions))
	j.payloads = make(map[*ips.Action]*Payload, len(j.actions))
	for i, a := range j.actions {
		errs.Add(faults[i])
		if len(manifest.Hashes(a)) > 0 {
			j.payloads[a] = &found[i]
			j.Files, j.Bytes = j.Files+1, j.Bytes+found[i].Size
		}
	}
	j.FMRI.Version = j.FMRI.Version.Canonical()
	return errs.Err()
}

func (j *job) send(ctx context.Context, to *target, share *share, opts Options) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	published, err := to.versions(ctx, j.FMRI)
	if err != nil {
		return err
	}
	if last, ok := lastOfVersion(published, j.FMRI); ok && !opts.Force {
		if done, err := j.reuse(ctx, to, last, share, opts); done || err != nil {
			return err
		}
	}
	if opts.DryRun {
		j.Status = Planned
		return nil
	}
	fmri, at := j.FMRI, opts.Time
	if _, local := to.Destination.(Local); at.IsZero() && opts.Signer != nil && !local {
		at = time.Now() // the signature covers the timestamp, so the depot must not pick it later
	}
	if !at.IsZero() && fmri.Version.Timestamp == "" {
		fmri = manifest.Stamp(fmri, at, published)
	}
	tx, err := to.Open(ctx, fmri)
	if err != nil {
		return err
	}
	find := func(a *ips.Action) (Payload, error) {
		if p := j.payloads[a]; p != nil {
			counted := share.count(*p)
			counted.Compression = cmp.Or(opts.Compression, p.Compression)
			counted.Warn = func(err error) { j.warnings.Store(a, err) }
			return counted, nil
		}
		return Payload{}, fmt.Errorf("%s %s has no payload", a.Type, a.Key())
	}
	if err := complete(ctx, tx, opts.Signer, func() error { return tx.Include(ctx, j.actions, find) }); err != nil {
		return err
	}
	j.tx, j.Status, j.Warning = tx, Published, j.warningsInOrder()
	return nil
}

func (j *job) warningsInOrder() error {
	var all source.ErrorList
	for _, a := range j.actions {
		if warning, ok := j.warnings.LoadAndDelete(a); ok {
			all.Addf(a.Pos, "%s %s: %w", a.Type, a.Key(), warning.(error))
		}
	}
	return all.Err()
}
