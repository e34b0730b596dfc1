// Package repo is the file repository: a folder in the format of pkg(7),
// version 3 or 4, which pkg and its tools use as they use their own. A crash at any
// point leaves it whole, and any number of processes may publish to it at once.
package repo

import (
	"context"
	"fmt"
	"io"
	"os"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/audit"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
	"github.com/ipsmk/ipsmk/publish/internal/store"
)

// Options says how a repository is opened.
type Options struct {
	// Create lets the repository be missing. It then reads as empty, and the
	// first package creates it, with its publisher as the default.
	Create bool
	// NoCatalog leaves committed packages out of the catalog, for a later Refresh.
	NoCatalog bool
	// Time, unless zero, stands for the time of day in timestamps and the catalog.
	Time time.Time
	// Notify is told, in a sentence, of each long wait for another process, and of work that is left undone.
	Notify func(string)
}

// Repository is a file repository, and a [publish.Local] and [publish.Signable] destination.
// It adds the publisher of a package, if that is new.
type Repository struct {
	hook
	*intake
	store *store.Store
	batch *store.Batch
	list  bool
	// signatures are those of the manifests, as Packages last saw them.
	signatures atomic.Pointer[catalog.Signatures]
}

type (
	hook   = audit.Hook
	intake = stage.Intake
)

var (
	_ publish.Local    = (*Repository)(nil)
	_ publish.Signable = (*Repository)(nil)
)

// Open opens the repository in dir. It writes nothing yet.
func Open(dir string, opts Options) (*Repository, error) { return open(dir, opts, disk.Disk{}) }

func open(dir string, opts Options, d disk.Disk) (*Repository, error) {
	s, err := store.Open(dir, store.Options{Create: opts.Create, Time: opts.Time, Notify: opts.Notify, Disk: d})
	if err != nil {
		return nil, err
	}
	r := &Repository{store: s, batch: s.NewBatch(), list: !opts.NoCatalog}
	r.intake = stage.NewIntake(s.Dir(), r.DefaultPublisher, r.batch.Stage)
	r.hook = audit.NewHook(audit.Probes{
		CatalogFile: r.CatalogFile,
		Versions:    func(_ context.Context, name ips.FMRI) ([]ips.Version, error) { return s.Versions(name) },
		Signature:   func(fmri ips.FMRI) string { return r.listed()[fmri] },
		Payloads:    s.AllIntact,
	})
	return r, nil
}

// Create makes a repository in a new or empty folder, with properties such as
// "publisher.prefix". It has version 4, unless "repository.version" is "3".
// If there is one already, the error matches [os.ErrExist].
func Create(ctx context.Context, dir string, properties map[string]string, opts Options) error {
	_, err := store.Create(ctx, dir, properties, store.Options{Time: opts.Time, Notify: opts.Notify})
	return err
}

// Packages implements [publish.Source].
func (r *Repository) Packages(context.Context) ([]ips.FMRI, error) {
	records, err := r.store.Records()
	r.signatures.Store(new(catalog.SignaturesOf(records)))
	return catalog.FMRIs(records), err
}

// Manifest implements [publish.Source]. As pkg does, it refuses a manifest that is not the one listed.
func (r *Repository) Manifest(ctx context.Context, fmri ips.FMRI) ([]byte, error) {
	text, err := r.store.Manifest(fmri)
	if err != nil || !r.listed().Contradicts(fmri, text) {
		return text, err
	}
	// It may have been signed since the list was read.
	if _, err := r.Packages(ctx); err != nil || !r.listed().Contradicts(fmri, text) {
		return text, err
	}
	return nil, fmt.Errorf("%s: %w; see `ipsmk repo verify`", fmri, manifest.ErrChanged)
}

func (r *Repository) listed() catalog.Signatures {
	if signatures := r.signatures.Load(); signatures != nil {
		return *signatures
	}
	return nil
}

// Stored implements [publish.Source].
func (r *Repository) Stored(_ context.Context, publisher, hash string) (io.ReadCloser, error) {
	return r.store.Stored(publisher, hash)
}

// Close implements [publish.Source].
func (r *Repository) Close() error { return r.batch.Close() }

// DefaultPublisher returns the configured publisher, or else the only one, or "".
func (r *Repository) DefaultPublisher(context.Context) (string, error) {
	return r.store.DefaultPublisher()
}

// Commit implements [publish.Destination].
func (r *Repository) Commit(ctx context.Context) error { return r.batch.Commit(ctx, r.list) }

// Recover implements [publish.Local].
func (r *Repository) Recover(ctx context.Context) error { return r.store.Recover(ctx) }

// Holds implements [publish.Local].
func (r *Repository) Holds(publisher string, a *ips.Action) bool {
	path, err := r.store.PayloadPath(publisher, a.Payload)
	if err != nil {
		return false
	}
	info, err := os.Stat(path)
	return err == nil && (!a.Has("pkg.csize") || a.Get("pkg.csize") == strconv.FormatInt(info.Size(), 10))
}
