package receive

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/store"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// Clone is the plan to make one publisher of a file repository an exact copy of
// another repository's, catalog and all, so that a client can use either.
type Clone struct {
	// Plan has the packages to add.
	Plan *Plan
	// Changed are the packages whose manifest has changed at the source, as signing changes it.
	Changed []ips.FMRI
	// Extra are the packages that the source lacks, and that will be removed.
	Extra []ips.FMRI

	publisher string
	store     *store.Store
	opts      repo.Options
	catalog   *catalog.Snapshot // nil for an archive, which has none
}

// NewClone compares a publisher of from with that of the file repository in dir, and writes nothing.
func NewClone(ctx context.Context, from publish.Source, publisher, dir string, opts repo.Options) (*Clone, error) {
	s, err := store.Open(dir, store.Options{Time: opts.Time, Notify: opts.Notify})
	if err != nil {
		return nil, err
	}
	c := &Clone{publisher: publisher, store: s, opts: opts}
	theirs, err := c.readSource(ctx, from)
	if err != nil {
		return nil, err
	}
	ours, err := s.Records()
	if err != nil {
		return nil, err
	}
	listed, offered := catalog.SignaturesOf(ours), catalog.SignaturesOf(theirs)
	var missing []ips.FMRI
	for _, r := range theirs {
		if listed.Lists(r.FMRI) && (listed[r.FMRI] == r.Signature || r.Signature == "") {
			continue
		}
		if text, err := s.Manifest(r.FMRI); err == nil && offered.Contradicts(r.FMRI, text) {
			c.Changed = append(c.Changed, r.FMRI)
		} else {
			missing = append(missing, r.FMRI)
		}
	}
	for _, r := range ours {
		if !offered.Lists(r.FMRI) && r.FMRI.Publisher == publisher {
			c.Extra = append(c.Extra, r.FMRI)
		}
	}
	c.Plan, err = NewPlan(ctx, from, missing, nil, Options{})
	return c, err
}

// readSource returns the publisher's packages at the source.
func (c *Clone) readSource(ctx context.Context, from publish.Source) (records []catalog.Record, err error) {
	cataloged, ok := from.(publish.Cataloged)
	if !ok {
		fmris, err := from.Packages(ctx)
		for _, f := range fmris {
			if err == nil && f.Publisher == c.publisher {
				var text []byte
				text, err = from.Manifest(ctx, f)
				records = append(records, catalog.Record{FMRI: f, Entry: catalog.Entry{Signature: catalog.Signature(text)}})
			}
		}
		return records, err
	}
	c.catalog, err = catalog.Fetch(func(name string) ([]byte, error) { return cataloged.CatalogFile(ctx, c.publisher, name) })
	if errors.Is(err, fs.ErrNotExist) {
		// To take it for an empty one would remove every package here.
		return nil, fmt.Errorf("the source has no catalog for %s; rebuild it there", c.publisher)
	} else if err != nil {
		return nil, fmt.Errorf("the source's catalog of %s: %w", c.publisher, err)
	}
	return c.catalog.Records, nil
}

// Run adds the packages, then takes over the source's catalog, and then removes
// the extra packages. If any package fails, it stops before the catalog, so
// that clients see what they saw before. The results are as for [Plan.Publish].
func (c *Clone) Run(ctx context.Context, progress func(done, total int64)) (results []publish.Result, err error) {
	opts := c.opts
	opts.NoCatalog = c.catalog != nil
	to, err := repo.Open(c.store.Dir(), opts)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, to.Close()) }()
	results, err = c.Plan.Publish(ctx, to, progress)
	if err != nil {
		return results, err
	}
	if slices.ContainsFunc(results, hasFailed) || slices.ContainsFunc(c.Plan.Skipped, hasFailed) {
		return results, fmt.Errorf("%s is not cloned, since some of its packages failed; what has arrived is kept for the next run", c.publisher)
	}
	if err := c.store.Replace(ctx, c.Changed, c.Plan.from); err != nil {
		return results, err
	}
	switch {
	case c.catalog != nil:
		err = c.store.Adopt(ctx, c.publisher, c.catalog)
	case len(c.Extra) > 0:
		_, err = c.store.Remove(ctx, c.Extra)
	}
	return results, err
}
