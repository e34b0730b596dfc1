package store

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/index"
)

// Index brings pkg5's search index up to date, for each publisher.
func (s *Store) Index(ctx context.Context) error {
	names, err := s.publisherFolders()
	for _, name := range names {
		if err == nil {
			err = publisher{s, name}.index(ctx)
		}
	}
	return err
}

// index takes the lock only to put the new index in place.
func (p publisher) index(ctx context.Context) error {
	records, err := catalog.ReadBase(p.at("catalog"))
	fmris := catalog.FMRIs(records)
	if err != nil || index.Covers(p.at("index"), fmris) {
		return err
	}
	if err := p.disk.MkdirDurably(p.at("tmp")); err != nil {
		return err
	}
	scratch, err := p.disk.NewScratch(p.at("tmp"), scratchPrefix)
	if err != nil {
		return err
	}
	gone := func(fmri ips.FMRI) bool { return !disk.Exists(p.manifestPath(fmri)) }
	fmris = slices.DeleteFunc(fmris, gone)
	staged := filepath.Join(scratch.Dir, "index")
	written, err := index.Write(ctx, p.disk, staged, fmris, p.Manifest)
	if err == nil {
		err = p.disk.Sync(append(written, staged)...)
	}
	if err == nil {
		err = p.locked(ctx, func() error {
			if slices.ContainsFunc(fmris, gone) {
				return fs.ErrNotExist
			}
			if err := p.dropIndex(ctx); err != nil {
				return err
			}
			return p.disk.Swap(staged, p.at("index"), index.IsFile)
		})
	}
	if errors.Is(err, fs.ErrNotExist) && slices.ContainsFunc(fmris, gone) {
		return errors.Join(scratch.Remove(), p.index(ctx)) // a package was removed meanwhile
	}
	return errors.Join(err, scratch.Remove())
}

// dropIndex removes pkg5's search index, which fails on a package that is gone.
func (p publisher) dropIndex(ctx context.Context) error {
	dir := p.at("index")
	if !disk.Exists(dir) {
		return nil
	}
	return p.disk.InScratch(p.at("tmp"), scratchPrefix, func(scratch string) error {
		lock, err := p.disk.Acquire(ctx, p.at("index", "lock"), func() { p.notify("waiting for pkg5 to finish %s", dir) })
		if err != nil {
			return err
		}
		defer lock.Unlock() // before the scratch folder goes: NFS cannot remove a folder in which a file is open
		return p.emptyIndex(filepath.Join(scratch, "index"))
	})
}

// emptyIndex moves the index to spare. A folder that is linked elsewhere stays, and only loses the index's files.
func (p publisher) emptyIndex(spare string) error {
	dir := p.at("index")
	if !disk.IsLink(dir) {
		return errors.Join(p.disk.Rename(dir, spare), p.disk.Sync(p.at()))
	}
	if err := errors.Join(p.disk.Mend(dir), p.disk.Mkdir(spare)); err != nil {
		return err
	}
	return p.disk.Swap(spare, dir, index.IsFile)
}
