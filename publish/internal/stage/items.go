package stage

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"sync"

	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Item is one payload, which is either staged or at the destination.
type Item struct {
	mu      sync.Mutex
	digest  payload.Digest
	mark    Mark // of the copy at the destination that was looked at
	known   bool
	staged  bool
	changed bool // the last Reconcile found other stored bytes
}

// Hash returns the payload's name.
func (it *Item) Hash() payload.Hash { return it.digest.Plain.SHA1 }

// Size returns the length of the stored form.
func (it *Item) Size() int64 { return it.digest.Stored.Size }

// Mark returns the size and time of the destination's copy. A staged item has them only if
// that copy is damaged.
func (it *Item) Mark() Mark { return it.mark }

// Path returns where a payload is staged: as in a repository, below its first two digits.
func (s *Stage) Path(hash payload.Hash) string {
	name := hash.String()
	return s.dir + "/" + name[:2] + "/" + name
}

// workerSlots has room for as many payloads as may be in work at once, over all transactions.
// That bounds the open files and buffers.
var workerSlots = sync.OnceValue(func() chan struct{} { return make(chan struct{}, parallel.Workers()) })

// claim returns the item for a hash. If neither the stage nor the destination has an undamaged
// copy of the payload, it calls write to make one at the given path. If write is nil, it
// returns nil instead.
func (s *Stage) claim(ctx context.Context, hash payload.Hash, write func(path string) (payload.Digest, error)) (*Item, error) {
	s.mu.Lock()
	it := s.items[hash]
	if it == nil {
		it = new(Item)
		s.items[hash] = it
	}
	s.mu.Unlock()

	it.mu.Lock()
	defer it.mu.Unlock()
	if it.known {
		return it, nil
	}
	mark, err := s.existing.Find(hash)
	if err != nil {
		return nil, err
	}
	if mark.Found {
		it.digest, it.known, err = s.measureExisting(ctx, hash)
		if err != nil {
			return nil, err
		}
	}
	it.mark = mark
	if it.known {
		return it, nil
	}
	if write == nil {
		return nil, nil
	}
	path := s.Path(hash)
	if made := &s.folders[hash[0]]; !made.Load() {
		err = s.disk.Mkdir(filepath.Dir(path))
		made.CompareAndSwap(false, err == nil)
	}
	if err == nil {
		it.digest, err = write(path)
	}
	if err != nil {
		s.hasStrays.Store(true)
		return nil, errors.Join(err, s.disk.Remove(path))
	}
	it.known, it.staged = true, true
	return it, nil
}

// measureExisting reports whether the destination's copy of a payload is sound, and its digest if so.
func (s *Stage) measureExisting(ctx context.Context, hash payload.Hash) (payload.Digest, bool, error) {
	return payload.Sound(ctx, hash.String(), func() (io.ReadCloser, error) { return s.existing.Open(hash) })
}
