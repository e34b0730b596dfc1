package store

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Freed counts the payloads that were removed.
type Freed struct {
	Payloads int
	Bytes    int64
}

// Remove removes packages, and then every payload of their publishers that no
// manifest refers to. With no packages it does the latter for all publishers.
// A search index is made anew.
func (s *Store) Remove(ctx context.Context, fmris []ips.FMRI) (all Freed, err error) {
	var names []string
	for _, fmri := range fmris {
		if _, err := s.ManifestPath(fmri); err != nil {
			return all, err
		}
		names = append(names, fmri.Publisher)
	}
	slices.Sort(names)
	chosen, err := s.choose(slices.Compact(names))
	if err != nil {
		return all, err
	}
	for _, p := range chosen {
		own := slices.DeleteFunc(slices.Clone(fmris), func(fmri ips.FMRI) bool { return fmri.Publisher != p.name })
		if err := p.awaitLull(ctx); err != nil {
			return all, err
		}
		indexed := disk.Exists(p.at("index"))
		err := p.locked(ctx, func(ctx context.Context) error {
			freed, err := p.removeWithJournal(ctx, own)
			all.Payloads, all.Bytes = all.Payloads+freed.Payloads, all.Bytes+freed.Bytes
			return err
		})
		if err == nil && indexed {
			err = p.index(ctx)
		}
		if err != nil {
			return all, err
		}
	}
	return all, nil
}

func (p publisher) removeWithJournal(ctx context.Context, fmris []ips.FMRI) (Freed, error) {
	if err := p.recover(ctx); err != nil {
		return Freed{}, err
	}
	// A journal that cannot be carried out would stop every later writer.
	if _, err := p.loadCatalog(); err != nil {
		return Freed{}, err
	}
	scratch, err := p.disk.NewScratch(p.at("tmp"), scratchPrefix)
	if err != nil {
		return Freed{}, err
	}
	defer scratch.Leave()
	var notes journal
	for _, fmri := range fmris {
		notes.Remove = append(notes.Remove, fmri.String())
	}
	noted, err := notes.write(p.disk, scratch)
	if err == nil {
		err = p.disk.Sync(noted...)
	}
	if err != nil {
		return Freed{}, errors.Join(err, scratch.Remove())
	}
	freed, err := p.remove(ctx, fmris)
	if err != nil {
		return freed, err
	}
	// A journal that came back after a loss of power would remove a package that was copied in again.
	return freed, errors.Join(scratch.Remove(), p.disk.Sync(p.at("tmp")))
}

// remove undoes a publication in the reverse order: catalog, manifests, payloads. It can be repeated.
func (p publisher) remove(ctx context.Context, fmris []ips.FMRI) (Freed, error) {
	if err := p.unlist(ctx, fmris); err != nil {
		return Freed{}, err
	}
	barrier := []string{p.at("pkg")}
	for _, fmri := range fmris {
		path := p.manifestPath(fmri)
		if err := p.disk.Remove(path); err != nil {
			return Freed{}, err
		}
		p.disk.Prune(filepath.Dir(path))
		barrier = append(barrier, filepath.Dir(path))
	}
	if err := p.disk.Sync(slices.DeleteFunc(barrier, func(dir string) bool { return !disk.Exists(dir) })...); err != nil {
		return Freed{}, err
	}
	return p.collect(ctx)
}

// collect removes the payloads that no manifest names.
func (p publisher) collect(ctx context.Context) (freed Freed, err error) {
	// pkg5 stores a manifest before its payloads, so these are listed first.
	stored, err := p.payloads()
	if err != nil {
		return freed, err
	}
	fmris, paths, err := p.manifests()
	if err != nil {
		return freed, err
	}
	for _, fmri := range fmris {
		paths = append(paths, p.manifestPath(fmri))
	}
	open, _ := disk.Names(p.at("trans"))
	for _, rival := range open {
		if path := p.at("trans", rival, "manifest"); disk.Exists(path) {
			paths = append(paths, path)
		}
	}
	var named hashSet
	err = payload.Each(ctx, len(paths), func(_ context.Context, i int) error {
		text, err := os.ReadFile(paths[i])
		named.addAllIn(text)
		return err
	})
	if err != nil {
		return freed, err
	}
	for _, hash := range slices.DeleteFunc(stored, named.has) {
		mark, err := p.Find(hash)
		path := p.payloadPath(p.name, hash.String())
		if err == nil {
			err = p.disk.Remove(path)
		}
		if err != nil {
			return freed, err
		}
		p.disk.Prune(filepath.Dir(path))
		freed.Payloads, freed.Bytes = freed.Payloads+1, freed.Bytes+mark.Size
	}
	return freed, nil
}

// payloads lists the stored payloads.
func (p publisher) payloads() ([]payload.Hash, error) {
	folders, err := disk.Names(p.at("file"))
	if err != nil {
		return nil, err
	}
	var hashes []payload.Hash
	for _, folder := range slices.DeleteFunc(folders, func(name string) bool { return len(name) != 2 }) {
		names, err := disk.Names(p.at("file", folder))
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			if hash, err := payload.ParseHash(name); err == nil && name[:2] == folder {
				hashes = append(hashes, hash)
			}
		}
	}
	return hashes, nil
}

// unlist takes packages out of the catalog, and drops the search index, which would still name them.
func (p publisher) unlist(ctx context.Context, fmris []ips.FMRI) error {
	c, err := p.loadCatalog()
	if err != nil {
		return err
	}
	for _, fmri := range fmris {
		if err := c.Remove(fmri); err != nil {
			return err
		}
	}
	if len(fmris) > 0 {
		if err := p.dropIndex(ctx); err != nil {
			return err
		}
	}
	return p.saveCatalog(c)
}
