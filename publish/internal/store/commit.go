package store

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
)

// commit moves the staged files into the repository. It syncs four times,
// however many files there are:
//
//  1. the payloads' content, before they are renamed into file;
//  2. those renames and the manifests' text, before the manifests are renamed into pkg;
//  3. those renames, before the catalog changes;
//  4. the catalog, before it returns.
func (w *publisherBatch) commit(ctx context.Context, set *stage.Set, list bool) error {
	var content []string
	for _, it := range set.Staged() {
		content = append(content, set.Path(it.Hash()))
	}
	if err := w.disk.Sync(content...); err != nil {
		return err
	}
	err := w.change(ctx, func() (err error) {
		var c *catalog.Catalog
		if list {
			c, err = w.loadCatalog()
			if err != nil {
				return err
			}
		}
		if err := w.placePayloads(ctx, set); err != nil {
			return err
		}
		c, err = w.allowReplacing(set, c)
		if err != nil {
			return err
		}
		return w.placeManifests(set, c)
	})
	if err != nil || !list {
		return err
	}
	return w.relistAfterPkgsend(ctx, set.Packages)
}

// placePayloads moves the staged payloads into the repository. It never replaces an undamaged
// payload, since published manifests hold the hashes of its compressed bytes.
func (w *publisherBatch) placePayloads(ctx context.Context, set *stage.Set) error {
	const attempts = 10
	for attempt := 1; ; attempt++ {
		if err := set.Reconcile(ctx, w.incoming()); err != nil {
			return err
		}
		// pkg5 stores payloads without the lock, so one may have come since.
		if err := w.movePayloads(set); !errors.Is(err, fs.ErrExist) || attempt == attempts {
			return err
		}
	}
}

func (w *publisherBatch) movePayloads(set *stage.Set) error {
	var folders [256][]*stage.Item
	for _, it := range set.Staged() {
		folders[it.Hash()[0]] = append(folders[it.Hash()[0]], it)
	}
	wholeFolders := set.CanMoveFolders()
	if err := w.disk.Mkdir(w.at("file")); err != nil {
		return err
	}
	for _, items := range folders {
		if len(items) == 0 {
			continue
		}
		first := items[0].Hash()
		dir := filepath.Dir(w.payloadPath(w.name, first.String()))
		if !disk.Exists(dir) {
			var err error
			if wholeFolders {
				err = w.disk.Rename(filepath.Dir(set.Path(first)), dir)
				if err == nil {
					set.Moved(items)
					continue
				}
			} else {
				err = w.disk.Mkdir(dir)
			}
			if err != nil {
				return err
			}
		}
		for i, it := range items {
			move := w.disk.RenameNew
			if it.Mark().Found {
				move = w.disk.Rename
			}
			if err := move(set.Path(it.Hash()), w.payloadPath(w.name, it.Hash().String())); err != nil {
				return err
			}
			set.Moved(items[i : i+1])
		}
	}
	return nil
}

// payloadBarrier returns what must be synced for the set's payloads to be durable under their names.
func (w *publisherBatch) payloadBarrier(set *stage.Set) []string {
	// pkg5 never syncs, and the system may not yet have written what it stored lately.
	const writeBack = 5 * time.Minute
	recent := time.Now().Add(-writeBack).UnixNano()
	paths := []string{w.at(), w.at("file")}
	var seen [256]bool
	for _, it := range set.Reused() {
		hash := it.Hash()
		if it.Mark().Modified > recent {
			paths = append(paths, w.payloadPath(w.name, hash.String()))
		}
		if !seen[hash[0]] {
			seen[hash[0]], paths = true, append(paths, w.at("file", hash.String()[:2]))
		}
	}
	return paths
}

// placeManifests moves the manifests into the repository and, unless c is nil,
// lists them. It writes the new catalog and the journal first, so that a full
// disk stops the commit before any manifest is in place.
func (w *publisherBatch) placeManifests(set *stage.Set, c *catalog.Catalog) error {
	barrier, staged := w.payloadBarrier(set), filepath.Join(w.scratch.Dir, "catalog")
	var notes journal
	for _, p := range set.Packages {
		barrier = append(barrier, p.Path)
		if c != nil {
			notes.Add = append(notes.Add, p.FMRI.String())
			if err := c.Put(p.Listing); err != nil {
				return err
			}
		}
	}
	listing := c != nil && c.Changed()
	if listing {
		written, err := c.Write(w.disk, staged)
		if err != nil {
			return err
		}
		noted, err := notes.write(w.disk, w.scratch)
		if err != nil {
			return err
		}
		barrier = append(append(append(barrier, staged), written...), noted...)
	}
	if err := w.disk.Sync(barrier...); err != nil {
		return err
	}

	w.unfinished = listing
	barrier = nil
	for _, p := range set.Packages {
		path := w.manifestPath(p.FMRI)
		barrier = append(barrier, filepath.Dir(path))
		if err := w.placeManifest(p, path); err != nil {
			return err
		}
	}
	if err := w.disk.Sync(append(barrier, w.at(), w.at("pkg"))...); err != nil || !listing {
		return err
	}
	if err := w.disk.Swap(staged, w.at("catalog"), nil); err != nil {
		return err
	}
	w.unfinished = false
	return w.disk.Remove(journalPath(w.scratch))
}

func (w *publisherBatch) placeManifest(p *stage.Package, path string) error {
	switch {
	case p.Present:
		return nil
	case p.Replaces:
		return w.disk.Rename(p.Path, path)
	}
	if err := w.disk.Mkdir(filepath.Dir(path)); err != nil {
		return err
	}
	return w.disk.RenameNew(p.Path, path)
}
