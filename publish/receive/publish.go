package receive

import (
	"context"
	"errors"
	"os"
	"slices"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/archive"
)

// Publish copies the packages to a repository or a depot. It commits after each 256 MiB of
// payloads, so that a run that is killed loses little. Even with an error, there is a result
// for each package that was reached. progress, which may be nil, counts packages.
func (p *Plan) Publish(ctx context.Context, to publish.Destination, progress func(done, total int64)) ([]publish.Result, error) {
	return p.inBatches(ctx, p.batches(), progress, func(batch *planned, progress func(done, total int64)) ([]publish.Result, error) {
		return publish.Copy(ctx, to, batch, batch.fmris, publish.Options{Progress: progress, Signer: p.opts.Signer})
	})
}

// PublishWhole is Publish that commits once, and only if every package has
// arrived. It suits a new archive, which must not be taken for complete when it is not.
func (p *Plan) PublishWhole(ctx context.Context, to *archive.Archive, progress func(done, total int64)) ([]publish.Result, error) {
	return p.inBatches(ctx, [][]Package{p.Packages}, progress, func(batch *planned, progress func(done, total int64)) ([]publish.Result, error) {
		results, err := publish.Copy(ctx, &deferred{to}, batch, batch.fmris, publish.Options{Progress: progress, Signer: p.opts.Signer})
		if err := errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(results, hasFailed) {
			return slices.DeleteFunc(results, func(r publish.Result) bool { return !hasFailed(r) }), nil
		}
		if err := to.Commit(ctx); err != nil {
			return nil, err
		}
		return results, nil
	})
}

// deferred is a destination whose commit is left to its owner.
type deferred struct{ *archive.Archive }

func (*deferred) Commit(context.Context) error { return nil }

func hasFailed(r publish.Result) bool { return r.Status == publish.Failed }

func (p *Plan) inBatches(
	ctx context.Context, batches [][]Package, progress func(done, total int64),
	run func(batch *planned, progress func(done, total int64)) ([]publish.Result, error),
) (all []publish.Result, err error) {
	for _, batch := range batches {
		before, source := int64(len(all)), p.source(batch)
		results, err := run(source, func(done, _ int64) {
			if progress != nil {
				progress(before+done, int64(len(p.Packages)))
			}
		})
		all = append(all, results...)
		if err := errors.Join(err, ctx.Err()); err != nil {
			return all, err
		}
		if p.opts.EmptyCache && !slices.ContainsFunc(results, hasFailed) {
			source.uncache()
		}
	}
	if p.opts.EmptyCache && p.opts.Cache != "" && !slices.ContainsFunc(all, hasFailed) {
		_ = os.RemoveAll(p.opts.Cache) // what stays only takes room
	}
	return all, nil
}
