package receive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync/atomic"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
)

// Options says how packages are received.
type Options struct {
	// Rewrite, if set, changes each manifest, and may give the package another
	// FMRI. It is called from several goroutines, and perhaps twice for a package.
	// It cannot add payloads. The package loses its signatures.
	Rewrite func(ctx context.Context, fmri ips.FMRI, manifest []byte) ([]byte, error)
	// Signer, if set, signs each package that is published.
	Signer *publish.Signer
	// Cache is a folder that keeps each payload that is fetched, for a later run.
	Cache string
	// EmptyCache deletes from it what has safely arrived, and the whole folder once all has.
	EmptyCache bool
}

// Plan is a set of packages whose manifests have been read and checked.
type Plan struct {
	// Packages are those to fetch, in order.
	Packages []Package
	// Skipped has a result for each package that is Unchanged, or has Failed.
	Skipped []publish.Result

	from publish.Source
	opts Options
	// batchBytes is the stored size of the payloads after which a run commits.
	batchBytes int64
}

// Package is one package of a plan.
type Package struct {
	// FMRI is its name at the destination, and origin its name at the source.
	FMRI, origin ips.FMRI
	// Files and Bytes count its payloads and their stored size.
	Files int
	Bytes int64
	// Unsigned is set if Options.Rewrite has cost it a signature.
	Unsigned bool

	text      []byte // nil if it has to be fetched again
	signature string
	fault     error
}

const (
	// keptBytes bounds the memory for manifests. Those beyond it are read twice.
	keptBytes  = 256 << 20
	batchBytes = 256 << 20
)

// NewPlan reads the manifests of packages, and writes nothing. It skips the
// packages in present, which the destination has. A package whose manifest is
// missing or not valid fails alone; a fault in rewriting one is the error of the whole plan.
func NewPlan(ctx context.Context, from publish.Source, fmris, present []ips.FMRI, opts Options) (*Plan, error) {
	p := &Plan{from: from, opts: opts, batchBytes: batchBytes}
	has := make(map[ips.FMRI]bool, len(present))
	for _, f := range present {
		has[f] = true
	}
	var kept atomic.Int64 // the bytes of the manifests that are held in memory
	all, err := parallel.Map(ctx, fmris, func(ctx context.Context, fmri ips.FMRI) (Package, error) {
		pkg := Package{FMRI: fmri, origin: fmri}
		if has[fmri] && opts.Rewrite == nil {
			return pkg, nil
		}
		text, err := p.read(ctx, &pkg)
		if !has[pkg.FMRI] && kept.Add(int64(len(text))) <= keptBytes {
			pkg.text = text
		}
		return pkg, err
	})
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(all, func(a, b Package) int { return a.FMRI.Compare(b.FMRI) })
	for _, pkg := range all {
		if n := len(p.Packages); n > 0 && p.Packages[n-1].FMRI == pkg.FMRI && pkg.fault == nil {
			if p.Packages[n-1].signature == pkg.signature {
				continue // two publishers had the very same package
			}
			pkg.fault = fmt.Errorf("it would become %s, as %s does: %w", pkg.FMRI, p.Packages[n-1].origin, fs.ErrExist)
		}
		switch {
		case pkg.fault != nil:
			p.Skipped = append(p.Skipped, publish.Result{FMRI: pkg.origin, Status: publish.Failed, Err: pkg.fault})
		case has[pkg.FMRI]:
			p.Skipped = append(p.Skipped, publish.Result{FMRI: pkg.FMRI, Status: publish.Unchanged})
		default:
			p.Packages = append(p.Packages, pkg)
		}
	}
	return p, nil
}

// read fills in a package from its manifest, and returns that as the destination is to get it.
func (p *Plan) read(ctx context.Context, pkg *Package) ([]byte, error) {
	text, err := p.from.Manifest(ctx, pkg.origin)
	if _, local := errors.AsType[*fs.PathError](err); local || errors.Is(err, fs.ErrNotExist) || errors.Is(err, manifest.ErrChanged) {
		pkg.fault = err
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	actions, err := manifest.ParseStored(pkg.origin, text)
	if err == nil && p.opts.Rewrite == nil {
		err = manifest.Validate(actions)
	}
	if err != nil {
		pkg.fault = err
		return nil, nil
	}
	if p.opts.Rewrite != nil {
		actions, err = p.rewrite(ctx, pkg, text, actions)
		if err != nil {
			return nil, fmt.Errorf("rewriting %s: %w", pkg.origin, err)
		}
		text = ips.Text(actions)
	}
	for _, each := range manifest.Payloads(actions) {
		pkg.Files++
		if each.Hash == each.Action.Payload {
			_, stored := manifest.Sizes(each.Action)
			pkg.Bytes += stored
		}
	}
	pkg.signature = catalog.Signature(text)
	return text, nil
}

// rewrite returns the actions after Options.Rewrite, and sets the package's new FMRI.
func (p *Plan) rewrite(ctx context.Context, pkg *Package, text []byte, before []*ips.Action) ([]*ips.Action, error) {
	text, err := p.opts.Rewrite(ctx, pkg.origin, text)
	if err != nil {
		return nil, err
	}
	actions, err := manifest.Parse(pkg.origin, text)
	if err != nil {
		return nil, err
	}
	pkg.Unsigned = manifest.Signed(before)
	actions = slices.DeleteFunc(actions, func(a *ips.Action) bool { return a.Type == ips.Signature })
	stored := map[string]bool{}
	for _, a := range before {
		stored[a.Payload] = a.Type.HasPayload()
	}
	for _, a := range actions {
		if a.Type.HasPayload() && (!stored[a.Payload] || !a.Has("pkg.size")) {
			return nil, fmt.Errorf("%s %s: a transform is not allowed to add a payload; receive the package raw, and publish it anew", a.Type, a.Key())
		}
	}
	fmri, err := ips.FMRIOf(actions)
	if errors.Is(err, ips.ErrNoFMRI) {
		fmri, err = pkg.origin, nil
	}
	if err := errors.Join(err, manifest.Validate(actions), ips.ValidatePackage(actions)); err != nil {
		return nil, err
	}
	// What the new FMRI leaves out stays as it was, so that a second run finds the package there.
	fmri.Publisher = cmp.Or(fmri.Publisher, pkg.origin.Publisher)
	fmri.Version = cmp.Or(fmri.Version, pkg.origin.Version).Canonical()
	fmri.Version.Timestamp = cmp.Or(fmri.Version.Timestamp, pkg.origin.Version.Timestamp)
	pkg.FMRI = fmri
	return slices.Insert(slices.DeleteFunc(actions, (*ips.Action).SetsFMRI), 0, fmri.Action()), nil
}

// batches splits the packages into runs of about batchBytes each.
func (p *Plan) batches() (all [][]Package) {
	start, size := 0, int64(0)
	for i, pkg := range p.Packages {
		size += pkg.Bytes
		if size >= p.batchBytes || i+1 == len(p.Packages) {
			all, start, size = append(all, p.Packages[start:i+1]), i+1, 0
		}
	}
	return all
}
