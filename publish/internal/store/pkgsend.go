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

// pkg5's pkgsend does two things to a repository without holding the lock. It
// replaces payloads that were stored after it looked for them, and it writes back
// the catalog that it read when it began. Its open transactions are visible in
// the folder trans, so a commit waits for them, and afterwards lists again any
// package that they dropped from the catalog.
const (
	// idleTime is how long a transaction shows no change before it counts as abandoned.
	idleTime = 10 * time.Second
	// startupTime is how long pkgsend may take from reading the catalog to showing in trans.
	startupTime  = 300 * time.Millisecond
	pollInterval = 20 * time.Millisecond
)

func changedRecently(path string) bool {
	info, err := os.Stat(path)
	return err == nil && time.Since(info.ModTime()).Abs() < idleTime
}

// activeTransactions returns the IDs of pkg5's transactions that are in progress.
func (p publisher) activeTransactions() []string {
	names, _ := disk.Names(p.at("trans")) // what cannot be read cannot be waited for
	return slices.DeleteFunc(names, p.isIdle)
}

func (p publisher) isIdle(id string) bool {
	return !changedRecently(p.at("trans", id)) && !changedRecently(p.at("trans", id, "manifest"))
}

// incoming returns the payloads in all of pkg5's open transactions.
func (p publisher) incoming() map[payload.Hash]string {
	files := map[payload.Hash]string{}
	ids, _ := disk.Names(p.at("trans"))
	for _, id := range ids {
		names, _ := disk.Names(p.at("trans", id))
		for _, name := range names {
			if hash, err := payload.ParseHash(name); err == nil {
				files[hash] = p.at("trans", id, name)
			}
		}
	}
	return files
}

// waitForPkgsend waits until pkg5 has no transaction in progress, or for idleTime at most.
func (p publisher) waitForPkgsend(ctx context.Context) error {
	start := time.Now()
	return p.waitUntil(ctx, func() bool { return len(p.activeTransactions()) == 0 || time.Since(start) > idleTime })
}

func (p publisher) waitUntil(ctx context.Context, done func() bool) error {
	const pollsBeforeNotice = int(2 * time.Second / pollInterval)
	for n := 0; !done(); n++ {
		if n == pollsBeforeNotice {
			p.notify("waiting for a transaction of pkgsend in %s", p.at("trans"))
		}
		if err := disk.Pause(ctx, pollInterval); err != nil {
			return err
		}
	}
	return nil
}

// relistAfterPkgsend waits for pkg5's open transactions to end, and lists the packages
// again if one of them has written back a catalog without them. It repeats that until none has.
func (p publisher) relistAfterPkgsend(ctx context.Context, packages []*stage.Package) error {
	for repaired := changedRecently(p.at("trans")) || len(p.activeTransactions()) > 0; repaired; {
		if err := disk.Pause(ctx, startupTime); err != nil {
			return err
		}
		ids := p.activeTransactions()
		err := p.waitUntil(ctx, func() bool {
			ids = slices.DeleteFunc(ids, p.isIdle)
			return len(ids) == 0
		})
		if err != nil {
			return err
		}
		err = p.locked(ctx, func() error {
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
