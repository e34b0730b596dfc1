package publish

import (
	"context"
	"slices"
	"strconv"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
)

// Copy copies published packages side by side, with their FMRIs, and commits
// once. One that the destination lists is Unchanged; Options.Force imports it
// all the same, which mends its payloads in a [Local] destination. The results
// and the error are as for [Send].
func Copy(ctx context.Context, to Destination, from Source, fmris []ips.FMRI, opts Options) ([]Result, error) {
	published, err := survey(ctx, to, opts)
	if err != nil {
		return nil, err
	}
	results := make([]Result, len(fmris))
	meter := &meter{opts: opts, totalWork: int64(len(fmris)), totals: Tally{AllPackages: len(fmris)}}
	c := &copier{to: to, from: from, opts: opts}
	if opts.Recompress {
		c.recompressor = &recompressor{source: foreignFinder{in: from}, destination: foreignFinder{in: to}}
	}
	one := func(i int) {
		r := &results[i]
		r.FMRI, r.Status = fmris[i], Unchanged
		listed := slices.Contains(versionsOf(published, r.FMRI), r.FMRI.Version)
		var err error
		if listed && opts.Signer != nil {
			err = signCopy(ctx, to, from, r, opts)
		}
		if err == nil && r.Status == Unchanged {
			err = c.copy(ctx, r, listed && !opts.Force)
		}
		if err != nil {
			r.fail(err)
		}
		meter.add(1, 1, r.Bytes)
	}
	// The first package gives a new destination its default publisher, which must not be left to chance.
	first := 0
	if len(published) == 0 && len(fmris) > 0 && fmris[0].Publisher != fmris[len(fmris)-1].Publisher {
		one(first)
		first++
	}
	sideBySide(len(fmris)-first, func(i int) { one(first + i) })
	if err := commit(ctx, to, results); err != nil {
		return nil, err
	}
	return results, nil
}

type copier struct {
	to           Destination
	from         Source
	opts         Options
	recompressor *recompressor // nil without Options.Recompress
}

// copy copies a package unless it is to be skipped. With Options.Recompress even a skipped one is checked.
func (c *copier) copy(ctx context.Context, r *Result, skip bool) error {
	if skip && c.recompressor == nil {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	text, err := c.from.Manifest(ctx, r.FMRI)
	if err != nil {
		return err
	}
	actions, err := manifest.ParseStored(r.FMRI, text)
	if err != nil {
		return err
	}
	from := c.from
	if c.recompressor != nil {
		if from, err = c.recompressor.sourceFor(ctx, r.FMRI, actions); err != nil || skip {
			return err
		}
	}
	for _, a := range actions {
		if len(manifest.Hashes(a)) > 0 {
			size, _ := strconv.ParseInt(a.Get("pkg.size"), 10, 64) // old manifests may have none
			r.Files, r.Bytes = r.Files+1, r.Bytes+size
		}
	}
	if c.opts.DryRun {
		r.Status = Planned
		return nil
	}
	r.Status = Published
	return importPackage(ctx, c.to, r.FMRI, text, from, c.opts.Signer)
}
