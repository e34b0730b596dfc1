// Package stage gathers one publisher's payloads and manifests in a scratch
// folder until a commit moves them. Where the destination has a payload already,
// the manifests describe that copy. The file repository and the archive differ
// only in how they move the files.
package stage

import (
	"errors"
	"io"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Existing is what a destination holds for one publisher, at the time of asking.
type Existing interface {
	// Find returns the mark of a stored payload, or the zero Mark.
	Find(hash payload.Hash) (Mark, error)
	Open(hash payload.Hash) (io.ReadCloser, error)
	// Versions returns the versions of a package that have a manifest.
	Versions(name string) ([]ips.Version, error)
	Manifest(fmri ips.FMRI) ([]byte, error)
}

// Mark is the size and time of a stored payload, which show whether it has been replaced since it was looked at.
type Mark struct {
	Size     int64
	Modified int64 // in nanoseconds since 1970
	Found    bool
}

// Stage is a scratch folder with one publisher's payloads and manifests. It is safe for
// concurrent use.
type Stage struct {
	dir      string
	disk     *disk.Disk
	existing Existing
	now      func() time.Time

	// gate is read-locked by every method that adds to the stage, and locked by Commit and End.
	gate  sync.RWMutex
	ended bool

	mu     sync.Mutex
	items  map[payload.Hash]*Item
	closed []*Package

	folders   [256]atomic.Bool // which of the payload folders are made
	serial    atomic.Int64
	hasStrays atomic.Bool // the payload folders may hold files that are no Item's
	flushing  flusher
}

// New returns a stage in the empty folder dir. now gives packages their timestamps.
func New(d *disk.Disk, dir string, existing Existing, now func() time.Time) *Stage {
	return &Stage{dir: dir, disk: d, existing: existing, now: now, items: map[payload.Hash]*Item{}}
}

var errEnded = errors.New("the transaction has ended with its destination, or with a commit that failed")

// enter read-locks gate, unless the stage has ended. On success the caller must call
// gate.RUnlock.
func (s *Stage) enter() error {
	s.gate.RLock()
	if s.ended {
		s.gate.RUnlock()
		return errEnded
	}
	return nil
}

// End waits for work in progress, and refuses any more.
func (s *Stage) End() {
	s.gate.Lock()
	defer s.gate.Unlock()
	s.ended = true
	_ = s.flushing.wait() // nothing depends on the files now
}

func (s *Stage) tempPath() string {
	return filepath.Join(s.dir, "t"+strconv.FormatInt(s.serial.Add(1), 10))
}
