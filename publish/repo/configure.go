package repo

import (
	"context"

	"github.com/ipsmk/ipsmk/publish"
)

var _ publish.Cataloged = (*Repository)(nil)

// Overview implements [publish.Cataloged].
func (r *Repository) Overview(context.Context) (publish.Overview, error) { return r.store.Overview() }

// CatalogFile implements [publish.Cataloged].
func (r *Repository) CatalogFile(_ context.Context, publisher, name string) ([]byte, error) {
	return r.store.CatalogFile(publisher, name)
}

// Configure sets properties of the repository or, if publishers are named, of
// each of them; those that are new are added. A wrong value changes nothing.
// The error for a property that publishers do not have matches [errors.ErrUnsupported].
func (r *Repository) Configure(ctx context.Context, properties []publish.Property, publishers ...string) error {
	if len(publishers) == 0 {
		return r.store.Configure(ctx, properties)
	}
	return r.store.ConfigurePublishers(ctx, publishers, properties)
}

// RemovePublishers removes publishers with all their packages. If one is
// unknown, it removes none. If the default goes and one publisher is left, that
// becomes the default.
func (r *Repository) RemovePublishers(ctx context.Context, names ...string) error {
	return r.store.RemovePublishers(ctx, names)
}
