package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/property"
)

// AddPublisher adds a publisher, which becomes the default if there is none.
// If it is there already, the error matches fs.ErrExist.
func (s *Store) AddPublisher(ctx context.Context, name string) error {
	if err := ips.CheckPublisher(name); err != nil {
		return err
	}
	return s.withConfigLock(ctx, func() error {
		before, err := s.DefaultPublisher()
		switch {
		case err != nil:
			return err
		case disk.Exists(s.path(name, "catalog", catalog.Attrs)):
			return disk.Errorf(fs.ErrExist, "%s has the publisher %s already", s.dir, name)
		case s.Version() == 3 && before == "":
			return s.setDefault(ctx, name)
		case s.Version() == 3:
			_, err := s.ensurePublisher(ctx, name)
			return err
		}
		if err := s.configurePublishers(ctx, []string{name}, nil); err != nil {
			return err
		}
		if configured, err := s.configuredPublisher(); err != nil || configured != "" {
			return err
		}
		return s.setDefault(ctx, cmp.Or(before, name))
	})
}

// ConfigurePublishers sets properties of publishers, and adds those that are
// new. It checks all before it writes any.
func (s *Store) ConfigurePublishers(ctx context.Context, names []string, properties []publish.Property) error {
	if s.Version() == 3 {
		return fmt.Errorf("%s has version 3, where the repository's properties are those of its publisher; name no publisher", s.dir)
	}
	return s.withConfigLock(ctx, func() error { return s.configurePublishers(ctx, names, properties) })
}

func (s *Store) configurePublishers(ctx context.Context, names []string, properties []publish.Property) error {
	texts := make([][]byte, len(names))
	for i, name := range names {
		entry, err := s.entry(name)
		if err != nil {
			return err
		}
		for _, p := range properties {
			if err := entry.Set(p); err != nil {
				return err
			}
		}
		texts[i], err = property.P5IText(entry)
		if err != nil {
			return err
		}
	}
	for i, name := range names {
		p, err := s.ensurePublisher(ctx, name)
		if err != nil {
			return err
		}
		if err := s.writeFile(p.at(infoName), texts[i], s.disk.Rename); err != nil {
			return err
		}
	}
	return nil
}

// RemovePublishers removes publishers with all their packages, each in one step.
// If the default goes and one publisher is left, that becomes the default.
func (s *Store) RemovePublishers(ctx context.Context, names []string) error {
	if len(names) == 0 {
		return nil
	}
	return s.withConfigLock(ctx, func() error {
		chosen, err := s.choose(names)
		if err != nil {
			return err
		}
		for _, p := range chosen {
			if err := p.discard(ctx); err != nil {
				return err
			}
		}
		if configured, err := s.configuredPublisher(); err != nil || !slices.Contains(names, configured) {
			return err
		}
		left, err := s.publisherFolders()
		if err != nil {
			return err
		}
		if len(left) != 1 || s.Version() == 3 {
			return s.setDefault(ctx, "")
		}
		return s.setDefault(ctx, left[0])
	})
}

// discard moves the publisher's folder out of the readers' sight, and then deletes it.
func (p publisher) discard(ctx context.Context) error {
	if !disk.Exists(p.Folder(p.name)) {
		return nil
	}
	if p.Version() == 3 {
		return p.change(ctx, func() error {
			fmris, _, err := p.manifests()
			if err == nil {
				_, err = p.removeWithJournal(ctx, fmris)
			}
			return err
		})
	}
	if err := p.waitForPkgsend(ctx); err != nil {
		return err
	}
	scratch, err := p.disk.NewScratch(p.dir, scratchPrefix)
	if err != nil {
		return err
	}
	err = p.locked(ctx, func() error {
		return p.disk.Rename(p.Folder(p.name), filepath.Join(scratch.Dir, p.name))
	})
	if err != nil {
		return errors.Join(err, scratch.Remove())
	}
	if err := p.disk.Sync(filepath.Dir(p.Folder(p.name))); err != nil {
		scratch.Leave() // until the move is durable, a loss of power could bring back a half-deleted folder
		return err
	}
	return scratch.Remove()
}
