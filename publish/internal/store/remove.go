package store

import (
	"context"
	"errors"
	"path/filepath"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// Freed counts the payloads that were removed.
type Freed struct {
	Payloads int
	Bytes    int64
}

// Remove removes packages, and then frees every payload of their publishers that no manifest
// refers to. With no packages, it frees such payloads of all publishers. While a manifest is
// damaged, no payload is freed; that is an error only if no package was named. If there is a
// search index, it is rebuilt.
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
		err := p.unlistAndReindex(ctx, func() error {
			freed, err := p.removeWithJournal(ctx, own)
			all.Payloads, all.Bytes = all.Payloads+freed.Payloads, all.Bytes+freed.Bytes
			return err
		})
		if err != nil {
			return all, err
		}
	}
	return all, nil
}

// unlistAndReindex is change for a do that takes packages out of the catalog. If there
// was a search index, it then makes a new one.
func (p publisher) unlistAndReindex(ctx context.Context, do func() error) error {
	if err := p.waitForPkgsend(ctx); err != nil {
		return err
	}
	indexed := disk.Exists(p.at("index")) // after the wait, during which one may be made
	if err := p.recovered(ctx, do); err != nil || !indexed {
		return err
	}
	return p.index(ctx)
}

// removeWithJournal is remove that the next writer finishes after a crash. It is called within change.
func (p publisher) removeWithJournal(ctx context.Context, fmris []ips.FMRI) (Freed, error) {
	// With a damaged catalog the removal could never be finished, and its journal would stop every later writer.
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
	if errors.Is(err, errUncertain) {
		return freed, errors.Join(err, scratch.Remove())
	} else if err != nil {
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
	freed, err := p.freeUnreferenced(ctx)
	if errors.Is(err, errUncertain) && len(fmris) > 0 {
		p.notify("%v", err) // the packages are gone all the same
		return freed, nil
	}
	return freed, err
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
