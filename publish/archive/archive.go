// Package archive is the .p5p archive: packages in one file, which pkg installs
// from with -g. A commit writes the whole file anew beside the old one and then
// takes its place, so a reader sees the one or the other.
package archive

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/audit"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
)

// Options says how an archive is opened.
type Options struct {
	// Create lets the archive be missing. It then reads as empty, and the first commit makes it.
	Create bool
	// Time, unless zero, stands for the time of day in timestamps and the file's members.
	Time time.Time
	// Notify is told, in a sentence, of each long wait for another process.
	Notify func(string)
}

// Archive is a .p5p file, and a [publish.Local] and [publish.Signable] destination.
type Archive struct {
	hook
	*intake
	path string
	opts Options
	disk *disk.Disk
	view atomic.Pointer[view]

	mu      sync.Mutex
	views   []*view // all stay open, for readers that began with them
	scratch *disk.Scratch
	stages  map[string]*stage.Stage
}

type (
	hook   = audit.Hook
	intake = stage.Intake
)

var (
	_ publish.Local    = (*Archive)(nil)
	_ publish.Signable = (*Archive)(nil)
)

// Open opens the archive at path. It writes nothing yet.
func Open(path string, opts Options) (*Archive, error) { return open(path, opts, disk.Disk{}) }

func open(path string, opts Options, d disk.Disk) (*Archive, error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := source.CheckLinks(path); err != nil {
		return nil, err
	}
	if _, err := os.Stat(path); !opts.Create && errors.Is(err, fs.ErrNotExist) {
		return nil, disk.Errorf(fs.ErrNotExist, "there is no archive at %s", path)
	}
	a := &Archive{path: path, opts: opts, disk: &d, stages: map[string]*stage.Stage{}}
	a.intake = stage.NewIntake(path, a.DefaultPublisher, a.stage)
	a.hook = audit.NewHook(audit.Probes{Payloads: func(ctx context.Context, publisher string, list []audit.Payload) (bool, error) {
		return audit.AllIntact(ctx, list, func(hash string) (io.ReadCloser, error) { return a.Stored(ctx, publisher, hash) })
	}})
	if err := a.reread(); err != nil {
		return nil, err
	}
	return a, nil
}

// reread looks at the file that has the archive's name now.
func (a *Archive) reread() error {
	if a.view.Load().isAt(a.path) {
		return nil
	}
	v, err := readView(a.path)
	if err != nil {
		return err
	}
	a.views = append(a.views, v)
	a.view.Store(v)
	return nil
}

// Packages implements [publish.Source].
func (a *Archive) Packages(context.Context) ([]ips.FMRI, error) {
	return slices.Clone(a.view.Load().packages), nil
}

// Manifest implements [publish.Source].
func (a *Archive) Manifest(_ context.Context, fmri ips.FMRI) ([]byte, error) {
	return a.view.Load().read(manifestName(fmri))
}

// Stored implements [publish.Source].
func (a *Archive) Stored(_ context.Context, publisher, hash string) (io.ReadCloser, error) {
	return a.view.Load().open(payloadName(publisher, hash))
}

// Holds implements [publish.Local].
func (a *Archive) Holds(publisher string, action *ips.Action) bool {
	m, ok := a.view.Load().members[payloadName(publisher, action.Payload)]
	return ok && (!action.Has("pkg.csize") || action.Get("pkg.csize") == strconv.FormatInt(m.size, 10))
}

// DefaultPublisher returns the publisher of the archive's first package, or "".
func (a *Archive) DefaultPublisher(context.Context) (string, error) {
	return a.view.Load().defaultPublisher()
}

// beside returns the name of a hidden file next to the archive.
func (a *Archive) beside(suffix string) string { return "." + filepath.Base(a.path) + suffix }

func (a *Archive) scratchPrefix() string { return a.beside(".ipsmk-") }

func (a *Archive) lockPath() string { return filepath.Join(filepath.Dir(a.path), a.beside(".lock")) }

func (a *Archive) stage(_ context.Context, publisher string) (_ *stage.Stage, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if s := a.stages[publisher]; s != nil {
		return s, nil
	}
	if a.scratch == nil {
		if err := a.disk.MkdirDurably(filepath.Dir(a.path)); err != nil {
			return nil, err
		}
		a.scratch, err = a.disk.NewScratch(filepath.Dir(a.path), a.scratchPrefix())
		if err != nil {
			return nil, err
		}
	}
	dir := filepath.Join(a.scratch.Dir, "publisher", publisher)
	if err := a.disk.Mkdir(dir); err != nil {
		return nil, err
	}
	// Staged files are only copied into the archive, so they need no sync.
	unflushed := &disk.Disk{Step: a.disk.Step, Volatile: true}
	a.stages[publisher] = stage.New(unflushed, dir, existing{a, publisher}, a.now)
	return a.stages[publisher], nil
}

func (a *Archive) now() time.Time {
	if a.opts.Time.IsZero() {
		return time.Now()
	}
	return a.opts.Time
}

// Close implements [publish.Source].
func (a *Archive) Close() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, v := range a.views {
		v.close()
	}
	a.views = nil
	return a.dropStages()
}

// existing is one publisher's part of the newest view. It implements [stage.Existing].
type existing struct {
	archive   *Archive
	publisher string
}

func (s existing) Find(hash payload.Hash) (stage.Mark, error) {
	m, ok := s.archive.view.Load().members[payloadName(s.publisher, hash.String())]
	return stage.Mark{Size: m.size, Modified: m.modified * int64(time.Second), Found: ok}, nil
}

func (s existing) Open(hash payload.Hash) (io.ReadCloser, error) {
	return s.archive.view.Load().open(payloadName(s.publisher, hash.String()))
}

func (s existing) Versions(name string) ([]ips.Version, error) {
	return slices.Clone(s.archive.view.Load().versions[[2]string{s.publisher, name}]), nil
}

func (s existing) Manifest(fmri ips.FMRI) ([]byte, error) {
	return s.archive.view.Load().read(manifestName(fmri))
}
