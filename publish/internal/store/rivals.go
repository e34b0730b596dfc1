package store

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
)

// The lock does not cover all that a pkgsend on the same folder does. It moves
// its payloads over those that came after it looked, and it writes back the
// catalog that it read when it began. Its transactions show in trans, so we
// keep out of their way, and repair what they undo.
const (
	// quiet is how long a transaction shows no change before it counts as left alone.
	quiet = 10 * time.Second
	// opening is how long pkgsend may take from reading the catalog to showing in trans.
	opening = 300 * time.Millisecond
	glance  = 20 * time.Millisecond
)

func changedLately(path string) bool {
	info, err := os.Stat(path)
	return err == nil && time.Since(info.ModTime()).Abs() < quiet
}

// rivals returns pkg5's transactions that are in progress.
func (p publisher) rivals() []string {
	names, _ := disk.Names(p.at("trans")) // what cannot be read cannot be waited for
	return slices.DeleteFunc(names, p.isOver)
}

func (p publisher) isOver(rival string) bool {
	return !changedLately(p.at("trans", rival)) && !changedLately(p.at("trans", rival, "manifest"))
}

// incoming returns the payloads in all of pkg5's open transactions.
func (p publisher) incoming() map[payload.Hash]string {
	files := map[payload.Hash]string{}
	rivals, _ := disk.Names(p.at("trans"))
	for _, rival := range rivals {
		names, _ := disk.Names(p.at("trans", rival))
		for _, name := range names {
			if hash, err := payload.ParseHash(name); err == nil {
				files[hash] = p.at("trans", rival, name)
			}
		}
	}
	return files
}

// awaitLull waits for a moment with no rival, but not for ever.
func (p publisher) awaitLull(ctx context.Context) error {
	start := time.Now()
	return p.await(ctx, func() bool { return len(p.rivals()) == 0 || time.Since(start) > quiet })
}

func (p publisher) await(ctx context.Context, done func() bool) error {
	const patience = int(2 * time.Second / glance)
	for n := 0; !done(); n++ {
		if n == patience {
			p.notify("waiting for a transaction of pkgsend in %s", p.at("trans"))
		}
		if err := disk.Pause(ctx, glance); err != nil {
			return err
		}
	}
	return nil
}

// outlastRivals returns once no transaction can write back a catalog that lacks the packages.
func (p publisher) outlastRivals(ctx context.Context, packages []*stage.Package) error {
	for repaired := changedLately(p.at("trans")) || len(p.rivals()) > 0; repaired; {
		if err := disk.Pause(ctx, opening); err != nil {
			return err
		}
		rivals := p.rivals()
		err := p.await(ctx, func() bool {
			rivals = slices.DeleteFunc(rivals, p.isOver)
			return len(rivals) == 0
		})
		if err != nil {
			return err
		}
		err = p.locked(ctx, func(context.Context) error {
			c, err := p.loadCatalog()
			if err != nil {
				return err
			}
			for _, pkg := range packages {
				text, err := p.Manifest(pkg.FMRI)
				if errors.Is(err, fs.ErrNotExist) || err == nil && catalog.Signature(text) != pkg.Signature {
					continue // someone has removed or signed it since, and has listed that
				}
				if err := c.Put(pkg.Listing); err != nil {
					return err
				}
			}
			repaired = c.Changed()
			return p.saveCatalog(c)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
