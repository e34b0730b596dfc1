package repo

import (
	"context"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/site"
	"github.com/ipsmk/ipsmk/publish/internal/store"
)

// AddPublisher adds a publisher, which becomes the default if there is none.
// If it is there already, the error matches [io/fs.ErrExist].
func (r *Repository) AddPublisher(ctx context.Context, name string) error {
	return r.store.AddPublisher(ctx, name)
}

// SetProperties changes properties of the repository, such as "publisher.prefix".
func (r *Repository) SetProperties(ctx context.Context, properties map[string]string) error {
	return r.store.SetProperties(ctx, properties)
}

// Refresh puts into the catalog the packages that have a manifest but no entry,
// as Options.NoCatalog leaves them. It returns those, and a fault for each
// manifest that it leaves out because its package is not whole.
func (r *Repository) Refresh(ctx context.Context) (added []ips.FMRI, skipped []error, err error) {
	listed, err := r.store.Refresh(ctx)
	return listed.Added, listed.Skipped, err
}

// Rebuild is Refresh from an empty catalog, which clients then fetch whole. It
// needs nothing of the old one, and drops the search index.
func (r *Repository) Rebuild(ctx context.Context) (added []ips.FMRI, skipped []error, err error) {
	listed, err := r.store.Rebuild(ctx)
	return listed.Added, listed.Skipped, err
}

// Index brings up to date the index that pkg search reads. Publishing does not.
func (r *Repository) Index(ctx context.Context) error { return r.store.Index(ctx) }

// Remove removes packages, and then every payload of their publishers that no
// manifest names; with no packages it does that for all publishers. It returns
// the number and the stored size of those payloads.
func (r *Repository) Remove(ctx context.Context, fmris []ips.FMRI) (payloads int, bytes int64, err error) {
	freed, err := r.store.Remove(ctx, fmris)
	return freed.Payloads, freed.Bytes, err
}

// Verify is [publish.Verify] of every package, and checks the catalogs, the
// modes and the files that belong to no package too. It returns the packages
// with the faults. It takes no lock and writes nothing.
func (r *Repository) Verify(ctx context.Context, progress func(done, total int64)) ([]ips.FMRI, []publish.Fault, error) {
	fmris, faults, err := r.store.Inspect(ctx)
	if err != nil {
		return nil, nil, err
	}
	more, err := publish.Verify(ctx, r.unchecked(), fmris, progress)
	return fmris, append(faults, more...), err
}

// Export makes dir a tree that a plain web server can serve to pkg, and returns
// its packages. An earlier export there is brought up to date while it is
// served, with its pages if it has any.
func (r *Repository) Export(ctx context.Context, dir string) ([]ips.FMRI, error) {
	if store.HasPages(dir) {
		return r.ExportWithPages(ctx, dir, "")
	}
	return r.store.Export(ctx, dir, nil)
}

// ExportWithPages is Export, and also writes the pages that a depot has for
// people, less search. url is where dir is served, for the pages to name. It may
// be "", and then that of an earlier export is kept.
func (r *Repository) ExportWithPages(ctx context.Context, dir, url string) ([]ips.FMRI, error) {
	return r.store.Export(ctx, dir, site.New(r.store).Static(dir, url))
}
