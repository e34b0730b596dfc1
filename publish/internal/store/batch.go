package store

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
)

// Batch is work that is committed together: a run of packages, or one
// transaction of a depot. It is safe for concurrent use.
type Batch struct {
	store *Store

	mu    sync.Mutex
	parts map[string]*publisherBatch
}

// publisherBatch is a batch's work for one publisher, whose folder may be a file system of its own.
type publisherBatch struct {
	publisher
	scratch *disk.Scratch
	stage   *stage.Stage
	// unfinished is set while the journal is needed to finish a commit. The
	// scratch folder is then left for the next writer, and not removed.
	unfinished bool
}

// NewBatch returns an empty batch, which the caller must Close.
func (s *Store) NewBatch() *Batch { return &Batch{store: s, parts: map[string]*publisherBatch{}} }

// Stage returns the place that takes a publisher's payloads and manifests. It adds the publisher if need be.
func (b *Batch) Stage(ctx context.Context, name string) (*stage.Stage, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if w := b.parts[name]; w != nil {
		return w.stage, nil
	}
	p, err := b.store.ensurePublisher(ctx, name)
	if err != nil {
		return nil, err
	}
	scratch, err := p.disk.NewScratch(p.at("tmp"), scratchPrefix)
	if err != nil {
		return nil, err
	}
	b.parts[name] = &publisherBatch{publisher: p, scratch: scratch, stage: stage.New(p.disk, scratch.Dir, p, p.now)}
	return b.parts[name].stage, nil
}

// Commit makes the staged packages durable and, with list, puts them in the
// catalog. After an error they are dropped, except for those whose manifests
// were already in place: the next writer lists these.
func (b *Batch) Commit(ctx context.Context, list bool) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(b.parts)) {
		w := b.parts[name]
		if err := w.stage.Commit(func(set *stage.Set) error { return w.commit(ctx, set, list) }); err != nil {
			delete(b.parts, name)
			errs = append(errs, err, w.close())
		}
	}
	return errors.Join(errs...)
}

// Close drops what was not committed.
func (b *Batch) Close() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	var errs []error
	for _, w := range b.parts {
		errs = append(errs, w.close())
	}
	clear(b.parts)
	return errors.Join(errs...)
}

func (w *publisherBatch) close() error {
	w.stage.End()
	if w.unfinished {
		w.scratch.Leave()
		return nil
	}
	return w.scratch.Remove()
}
