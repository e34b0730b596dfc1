package store

import (
	"context"

	"github.com/ipsmk/ipsmk/publish"
)

// Maintain refreshes or rebuilds one publisher's catalog and search index.
func (s *Store) Maintain(ctx context.Context, u publish.Upkeep) (listed Listed, err error) {
	p, err := s.existing(u.Publisher)
	if err != nil {
		return listed, err
	}
	switch {
	case u.NoCatalog && u.NoIndex:
	case u.NoCatalog:
		err = p.recovered(ctx, func() error {
			// The index is made from the catalog, which must be sound.
			if _, err := p.loadCatalog(); err != nil || !u.Rebuild {
				return err
			}
			return p.dropIndex(ctx)
		})
	case u.Rebuild:
		listed, err = s.Rebuild(ctx, p.name)
	default:
		listed, err = s.Refresh(ctx, p.name)
	}
	if err != nil || u.NoIndex {
		return listed, err
	}
	return listed, p.index(ctx)
}
