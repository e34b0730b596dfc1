package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/property"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
)

// publisher is one publisher's part of the repository. Each has its own lock.
type publisher struct {
	*Store
	name string
}

func (p publisher) at(elem ...string) string { return p.path(p.name, elem...) }

// Find, Open, Versions and the Store's Manifest implement [stage.Existing].
func (p publisher) Find(hash payload.Hash) (stage.Mark, error) {
	info, err := os.Stat(p.payloadPath(p.name, hash.String()))
	if errors.Is(err, fs.ErrNotExist) {
		return stage.Mark{}, nil
	} else if err != nil {
		return stage.Mark{}, err
	}
	return stage.Mark{Size: info.Size(), Modified: info.ModTime().UnixNano(), Found: true}, nil
}

func (p publisher) Open(hash payload.Hash) (io.ReadCloser, error) {
	return p.Stored(p.name, hash.String())
}

func (p publisher) Versions(name string) ([]ips.Version, error) {
	files, err := disk.Names(p.at("pkg", manifest.Quote(name)))
	var versions []ips.Version
	for _, file := range files {
		text, _ := url.PathUnescape(file)
		if v, err := ips.ParseVersion(text); err == nil {
			versions = append(versions, v)
		}
	}
	return versions, err
}

// manifests lists the packages that have a manifest, and the stray files in the same folders.
func (p publisher) manifests() (fmris []ips.FMRI, strays []string, err error) {
	folders, err := disk.Names(p.at("pkg"))
	if err != nil {
		return nil, nil, err
	}
	for _, folder := range slices.DeleteFunc(folders, isBookkeeping) {
		dir := p.at("pkg", folder)
		files, err := disk.Names(dir)
		if errors.Is(err, syscall.ENOTDIR) {
			strays = append(strays, dir)
		} else if err != nil {
			return nil, nil, err
		}
		for _, file := range slices.DeleteFunc(files, isBookkeeping) {
			if fmri, ok := manifest.FMRIAt(p.name, folder+"/"+file); ok {
				fmris = append(fmris, fmri)
			} else {
				strays = append(strays, dir+"/"+file)
			}
		}
	}
	return fmris, strays, nil
}

// ensurePublisher makes what is missing of the repository and of a publisher in it.
func (s *Store) ensurePublisher(ctx context.Context, name string) (publisher, error) {
	p := publisher{s, name}
	if err := ips.CheckPublisher(name); err != nil {
		return p, err
	}
	if err := s.checkRoomFor(name); err != nil {
		return p, err
	}
	if disk.Exists(p.at("catalog", catalog.Attrs)) {
		return p, s.disk.MkdirDurably(p.at("tmp"))
	}
	if err := s.create(property.ConfigName, property.NewConfig(4, name)); err != nil && !errors.Is(err, fs.ErrExist) {
		return p, err
	}
	return p, p.recovered(ctx, func() error { return nil })
}

// checkRoomFor returns an error if the repository has version 3, and so cannot take another publisher.
func (s *Store) checkRoomFor(name string) error {
	if s.Version() != 3 {
		return nil
	}
	sole, err := s.DefaultPublisher()
	switch {
	case err != nil || sole == name:
		return err
	case sole == "":
		return fmt.Errorf("%s has version 3 and no publisher yet; run `ipsmk repo add-publisher -s %[1]s %s`", s.dir, name)
	}
	return fmt.Errorf("%s has version 3, and so holds only the publisher %s, not %s; copy it to a new repository, which can hold several", s.dir, sole, name)
}

// ensureDefault makes what is missing of the configured publisher.
func (s *Store) ensureDefault(ctx context.Context) error {
	configured, err := s.configuredPublisher()
	if err != nil {
		return err
	}
	if s.Version() == 3 {
		// pkg5 tells this version by its folders, and expects them all.
		for _, name := range []string{"catalog", "file", "index", "pkg", "tmp", "trans"} {
			if err := s.disk.MkdirDurably(filepath.Join(s.dir, name)); err != nil {
				return err
			}
		}
	}
	if configured != "" {
		_, err = s.ensurePublisher(ctx, configured)
	}
	return err
}

// locked runs do under the lock that pkg5's writers take.
func (p publisher) locked(ctx context.Context, do func() error) error {
	if err := cmp.Or(source.CheckLinks(p.at("pkg")), source.CheckLinks(p.at("file")), p.disk.MkdirDurably(p.at("tmp"))); err != nil {
		return err
	}
	path := p.at("tmp", "lock")
	lock, err := p.disk.Acquire(ctx, path, func() { p.notify("waiting for another publisher to free %s", path) })
	if err != nil {
		return err
	}
	defer lock.Unlock()
	host, _ := os.Hostname()
	lock.Note(fmt.Sprintf("%d\n%s\n%s\n\n", os.Getpid(), host, time.Now().UTC().Format(ips.TimeLayout)))
	defer lock.Note("")
	// pkg5 moves the catalog aside before it moves the new one in.
	if !disk.Exists(p.at("catalog")) && disk.Exists(p.at("old.catalog", catalog.Attrs)) {
		if err := p.disk.Rename(p.at("old.catalog"), p.at("catalog")); err != nil {
			return err
		}
	}
	if err := p.disk.Mend(p.at("catalog")); err != nil {
		return err
	}
	return do()
}

// recovered is locked, once the work of writers that died is finished.
func (p publisher) recovered(ctx context.Context, do func() error) error {
	return p.locked(ctx, func() error {
		if err := p.recover(ctx); err != nil {
			return err
		}
		return do()
	})
}

// change is recovered, at a moment when pkgsend is quiet. It is for a change to the packages.
func (p publisher) change(ctx context.Context, do func() error) error {
	if err := p.waitForPkgsend(ctx); err != nil {
		return err
	}
	return p.recovered(ctx, do)
}

func (p publisher) loadCatalog() (*catalog.Catalog, error) {
	return catalog.Load(p.at("catalog"), p.now())
}

// saveCatalog calls swapCatalog if the catalog has changed.
func (p publisher) saveCatalog(c *catalog.Catalog, dependsOn ...string) error {
	if !c.Changed() {
		return nil
	}
	return p.swapCatalog(c.Write, c.Replaces, dependsOn...)
}

// swapCatalog has write make a catalog in a scratch folder, syncs it and the files that it
// depends on, and then puts it in place. replaces says which of the old files are dropped.
func (p publisher) swapCatalog(write func(*disk.Disk, string) ([]string, error), replaces func(name string) bool, dependsOn ...string) error {
	scratch, err := p.disk.NewScratch(p.at("tmp"), scratchPrefix)
	if err != nil {
		return err
	}
	staged := filepath.Join(scratch.Dir, "catalog")
	written, err := write(p.disk, staged)
	if err == nil {
		err = p.disk.Sync(append(append(written, staged), dependsOn...)...)
	}
	if err == nil {
		err = p.disk.Swap(staged, p.at("catalog"), replaces)
	}
	if err != nil {
		scratch.Leave() // tells the next run to look at the catalog
		return err
	}
	return scratch.Remove()
}
