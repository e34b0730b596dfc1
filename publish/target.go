package publish

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/audit"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// target is the destination of one Send, Copy or Sign.
type target struct {
	Destination
	listed []ips.FMRI // at the start of the run, sorted
	audit  *audit.Audit
}

// openTarget readies a destination, and lists what it has.
func openTarget(ctx context.Context, to Destination, opts Options) (*target, error) {
	if local, ok := to.(Local); ok && !opts.DryRun {
		if err := local.Recover(ctx); err != nil {
			return nil, err
		}
	}
	listed, err := to.Packages(ctx)
	return &target{to, listed, audit.New(to)}, err
}

// changeEach has change fill in the result of each package, side by side, and commits once.
// With firstAlone, the others wait for the first package.
func (t *target) changeEach(ctx context.Context, fmris []ips.FMRI, firstAlone bool, opts Options, change func(context.Context, *Result) error) ([]Result, error) {
	results := make([]Result, len(fmris))
	meter := &meter{opts: opts, totalWork: int64(len(fmris)), totals: Tally{AllPackages: len(fmris)}}
	one := func(i int) {
		r := &results[i]
		r.FMRI, r.Status = fmris[i], Unchanged
		if err := change(ctx, r); err != nil {
			r.fail(err)
		}
		meter.add(1, 1, r.Bytes)
	}
	first := 0
	if firstAlone {
		one(first)
		first++
	}
	parallel.All(len(fmris)-first, func(i int) { one(first + i) })
	if err := commit(ctx, t, results); err != nil {
		return nil, err
	}
	return results, nil
}

// versions returns the versions of a package that the destination has, in order.
// They include those that are stored but not yet listed, which a refresh will list.
func (t *target) versions(ctx context.Context, fmri ips.FMRI) ([]ips.Version, error) {
	all := versionsOf(t.listed, fmri)
	if t.audit.Versions == nil {
		return all, nil
	}
	stored, err := t.audit.Versions(ctx, fmri)
	all = append(all, stored...)
	slices.SortStableFunc(all, ips.Version.Compare)
	return slices.Compact(all), err
}

func (t *target) lists(fmri ips.FMRI) bool {
	return slices.Contains(versionsOf(t.listed, fmri), fmri.Version)
}

// errDamaged is the cause when the destination's manifest cannot be parsed, or does not match
// the catalog.
var errDamaged = errors.New("the destination's copy is damaged")

// read returns the destination's manifest of a package.
func (t *target) read(ctx context.Context, fmri ips.FMRI) (text []byte, actions []*ips.Action, err error) {
	text, err = t.Manifest(ctx, fmri)
	switch {
	case errors.Is(err, manifest.ErrChanged), err == nil && t.audit.Contradicts(fmri, text):
		err = manifest.ErrChanged
	case err != nil:
		return nil, nil, err
	default:
		actions, err = manifest.ParseStored(fmri, text)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	return text, actions, nil
}

// isWhole reports whether pkg could install a package whose manifest is sound,
// or could once it is listed.
func (t *target) isWhole(ctx context.Context, fmri ips.FMRI, actions []*ips.Action) (bool, error) {
	if t.lists(fmri) {
		if sound, err := t.audit.CatalogIsSound(ctx, fmri.Publisher); !sound {
			return false, err
		}
	}
	if local, ok := t.Destination.(Local); ok && t.audit.Payloads == nil {
		return !slices.ContainsFunc(actions, func(a *ips.Action) bool {
			return payload.IsHash(a.Payload) && !local.Holds(fmri.Publisher, a)
		}), nil
	}
	return t.audit.PayloadsAreIntact(ctx, fmri.Publisher, actions)
}

// versionsOf returns the versions of one package from a sorted list.
func versionsOf(published []ips.FMRI, fmri ips.FMRI) []ips.Version {
	fmri.Version = ips.Version{}
	at, _ := slices.BinarySearchFunc(published, fmri, ips.FMRI.Compare)
	var versions []ips.Version
	for ; at < len(published) && published[at].SamePackage(fmri); at++ {
		versions = append(versions, published[at].Version)
	}
	return versions
}
