package archive

import (
	"context"
	"errors"
	"maps"
	"path/filepath"
	"slices"

	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
)

// Commit implements [publish.Destination].
func (a *Archive) Commit(ctx context.Context) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	err := a.gather(ctx, slices.Sorted(maps.Keys(a.stages)), map[string]*stage.Set{})
	if err != nil {
		return errors.Join(err, a.dropStages())
	}
	return nil
}

// gather calls Commit on the stage of each publisher, each call inside the last,
// and in the innermost writes the archive. So one file has the packages of them all.
func (a *Archive) gather(ctx context.Context, publishers []string, sets map[string]*stage.Set) error {
	if len(publishers) == 0 {
		if len(sets) == 0 {
			return nil
		}
		return a.locked(ctx, func() error { return a.rewrite(ctx, sets) })
	}
	name := publishers[0]
	err := a.stages[name].Commit(func(set *stage.Set) error {
		sets[name] = set
		return a.gather(ctx, publishers[1:], sets)
	})
	if err != nil || sets[name] != nil {
		return err
	}
	return a.gather(ctx, publishers[1:], sets)
}

// locked runs do as the only writer, with the newest view and no leftovers.
func (a *Archive) locked(ctx context.Context, do func() error) error {
	waiting := func() { a.notify("waiting for another publisher to free " + a.lockPath()) }
	return a.disk.Exclusively(ctx, a.lockPath(), a.scratchPrefix(), waiting, func() error {
		if err := a.reread(); err != nil {
			return err
		}
		return do()
	})
}

func (a *Archive) notify(text string) {
	if a.opts.Notify != nil {
		a.opts.Notify(text)
	}
}

// Recover implements [publish.Local].
func (a *Archive) Recover(ctx context.Context) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if disk.Exists(a.lockPath()) {
		return a.locked(ctx, func() error { return nil })
	}
	return a.disk.Sweep(filepath.Dir(a.path), a.scratchPrefix())
}

func (a *Archive) dropStages() error {
	for _, s := range a.stages {
		s.End()
	}
	clear(a.stages)
	scratch := a.scratch
	a.scratch = nil
	if scratch == nil {
		return nil
	}
	return scratch.Remove()
}
