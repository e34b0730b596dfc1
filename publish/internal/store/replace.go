package store

import (
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
)

// allowReplacing readies the catalog for manifests that are replaced, as by
// signing, and returns it as it is then. pkg refuses a manifest that does not
// have the hash that the catalog gives, and the two cannot change in one step.
// So the catalog first lists those packages with no hash, which suits the old
// manifest and the new. After a crash the journal restores the hashes.
func (w *publisherBatch) allowReplacing(set *stage.Set, c *catalog.Catalog) (*catalog.Catalog, error) {
	var notes journal
	for _, p := range set.Packages {
		if c == nil || !p.Replaces || p.Present {
			continue
		}
		listing := p.Listing
		listing.Signature = ""
		if err := c.Put(listing); err != nil {
			return nil, err
		}
		notes.Add = append(notes.Add, p.FMRI.String())
	}
	if notes.Add == nil {
		return c, nil
	}
	noted, err := notes.write(w.disk, w.scratch)
	if err != nil {
		return nil, err
	}
	w.unfinished = true
	if err := w.saveCatalog(c, noted...); err != nil {
		return nil, err
	}
	return w.loadCatalog()
}
