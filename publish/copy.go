package publish

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/audit"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
)

// Copy copies published packages side by side, with their FMRIs, and commits
// once. One that the destination has whole is Unchanged, unless Options.Force
// is set; one that it has with missing or damaged payloads is mended. The results
// and the error are as for [Send].
func Copy(ctx context.Context, to Destination, from Source, fmris []ips.FMRI, opts Options) ([]Result, error) {
	dest, err := openTarget(ctx, to, opts)
	if err != nil {
		return nil, err
	}
	c := &copier{to: dest, from: from, source: audit.New(from), opts: opts}
	if opts.Recompress {
		c.recompressor = &recompressor{source: foreignFinder{in: from}, destination: foreignFinder{in: to}}
	}
	// The first package gives a new destination its default publisher, which must not be left to chance.
	firstAlone := len(dest.listed) == 0 && len(fmris) > 0 && fmris[0].Publisher != fmris[len(fmris)-1].Publisher
	return dest.changeEach(ctx, fmris, firstAlone, opts, c.copy)
}

type copier struct {
	to           *target
	from         Source
	source       *audit.Audit
	opts         Options
	recompressor *recompressor // nil without Options.Recompress
}

// copy copies a package, unless the destination has it whole. With Options.Recompress, it also
// checks the compression of a package that the destination has whole.
func (c *copier) copy(ctx context.Context, r *Result) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	var text []byte
	whole := false
	if c.to.lists(r.FMRI) {
		text, whole, err = c.checkListed(ctx, r.FMRI)
	}
	if whole && c.opts.Signer != nil {
		theirs, _ := manifest.Parse(r.FMRI, text) // checkListed has parsed it
		err = addSignature(ctx, c.to.Destination, r, theirs, c.opts)
	}
	skip := whole && !c.opts.Force
	if err != nil || r.Status != Unchanged || skip && c.recompressor == nil {
		return err
	}
	// A package is mended under the manifest that it has, which may have been signed there.
	if text == nil || c.recompressor != nil {
		text, err = c.from.Manifest(ctx, r.FMRI)
	}
	if err != nil {
		return err
	}
	actions, err := manifest.ParseStored(r.FMRI, text)
	if err != nil {
		return err
	}
	from := c.from
	if c.recompressor != nil {
		from, err = c.recompressor.sourceFor(ctx, r.FMRI, actions)
	}
	if err != nil || skip {
		return err
	}
	for _, a := range actions {
		if len(manifest.Hashes(a)) > 0 {
			size, _ := manifest.Sizes(a)
			r.Files, r.Bytes = r.Files+1, r.Bytes+size
		}
	}
	if c.opts.DryRun {
		r.Status = Planned
		return nil
	}
	r.Status = Published
	return importPackage(ctx, c.to.Destination, r.FMRI, text, from, c.opts.Signer)
}

// checkListed returns the destination's manifest of a package that its catalog lists, or nil
// if the manifest is missing. It fails if the destination has a different package under that
// FMRI.
func (c *copier) checkListed(ctx context.Context, fmri ips.FMRI) (text []byte, whole bool, err error) {
	text, theirs, err := c.to.read(ctx, fmri)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, false, nil
	case errors.Is(err, errDamaged):
		return nil, false, fmt.Errorf("%w; remove that version there, and copy again", err)
	case err != nil:
		return nil, false, err
	}
	if !c.source.Lists(fmri, text) {
		ours, err := ReadActions(ctx, c.from, fmri)
		if err != nil {
			return nil, false, err
		}
		if !slices.Equal(contentLines(ours), contentLines(theirs)) {
			return nil, false, fmt.Errorf("%s is %w, with other content", fmri, ErrExists)
		}
	}
	whole, err = c.to.isWhole(ctx, fmri, theirs)
	return text, whole, err
}
