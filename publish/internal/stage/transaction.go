package stage

import (
	"bufio"
	"context"
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Package is a package whose manifest is staged.
type Package struct {
	catalog.Listing
	Path string // of the manifest
	// Replaces is set if the manifest takes the place of one at the destination.
	Replaces bool
	// Present is set by Reconcile if the destination has this very manifest.
	Present bool

	fixed bool // its timestamp was given, and cannot move
	items []*Item

	signer       *publish.Signer // or nil
	unsignedSize int             // the length of the manifest without signer's signature
	appended     []*ips.Action   // with Replaces: the signatures that were added, other than signer's
	oldSize      int             // the length of the manifest that it replaces
}

// MaxName is the most bytes that a package's name or version can have once it
// is quoted, since each names a file.
const MaxName = 255

// CheckFMRI returns an error unless a package can be stored under fmri.
func CheckFMRI(fmri ips.FMRI) error {
	if err := manifest.CheckFMRI(fmri); err != nil {
		return err
	}
	version := fmri.Version.Canonical()
	version.Timestamp = ips.TimeLayout
	if max(len(fmri.Publisher), len(manifest.Quote(fmri.Name)), len(manifest.Quote(version.String()))) > MaxName {
		return fmt.Errorf("%.80s...: a publisher, a name or a version may have %d bytes, counting 3 for each / + , and :", fmri, MaxName) //nolint:staticcheck // the colon is one of the characters
	}
	return nil
}

// newPackage gives a package its timestamp, if it has none, and reports whether the destination has that FMRI.
func (s *Stage) newPackage(fmri ips.FMRI) (p *Package, exists bool, err error) {
	if err := CheckFMRI(fmri); err != nil {
		return nil, false, err
	}
	versions, err := s.existing.Versions(fmri.Name)
	if err != nil {
		return nil, false, err
	}
	p = &Package{Path: s.tempPath(), fixed: fmri.Version.Timestamp != ""}
	p.FMRI = fmri
	p.FMRI.Version = fmri.Version.Canonical()
	if !p.fixed {
		p.FMRI = manifest.Stamp(fmri, s.now(), versions)
	}
	return p, slices.Contains(versions, p.FMRI.Version), nil
}

func existsError(fmri ips.FMRI) error { return fmt.Errorf("%s is %w", fmri, publish.ErrExists) }

type transaction struct {
	stage   *Stage
	pkg     *Package
	actions []*ips.Action
	items   []*Item        // of each action, or nil
	elfs    []*payload.ELF // likewise
	ended   bool
}

var errClosed = errors.New("the transaction is closed")

func (t *transaction) FMRI() ips.FMRI { return t.pkg.FMRI }

func (t *transaction) Include(ctx context.Context, actions []*ips.Action, find publish.Finder) error {
	if t.ended {
		return errClosed
	}
	actions = slices.DeleteFunc(slices.Clone(actions), (*ips.Action).SetsFMRI)
	if err := manifest.Validate(payload.StripAll(actions)); err != nil {
		return err
	}
	if err := t.stage.enter(); err != nil {
		return err
	}
	defer t.stage.gate.RUnlock()
	items, elfs := make([]*Item, len(actions)), make([]*payload.ELF, len(actions))
	err := parallel.Each(ctx, len(actions), func(ctx context.Context, i int) error {
		a := actions[i]
		if len(manifest.Hashes(a)) == 0 {
			return nil
		}
		workerSlots() <- struct{}{}
		defer func() { <-workerSlots() }()
		p, err := find(a)
		if err == nil {
			items[i], elfs[i], err = t.stage.put(ctx, p)
		}
		if err != nil && ctx.Err() == nil {
			return source.Errorf(a.Pos, "%s %s: %w", a.Type, a.Key(), err)
		}
		return err
	})
	if err != nil {
		return err
	}
	t.actions, t.items, t.elfs = append(t.actions, actions...), append(t.items, items...), append(t.elfs, elfs...)
	return nil
}

func (t *transaction) Close(ctx context.Context) error {
	if t.ended {
		return errClosed
	}
	if err := errors.Join(ctx.Err(), ips.ValidatePackage(t.actions)); err != nil {
		return err
	}
	if err := t.stage.enter(); err != nil {
		return err
	}
	defer t.stage.gate.RUnlock()
	sum := sha1.New()
	err := t.stage.disk.Create(t.pkg.Path, func(w io.Writer) error { return t.write(io.MultiWriter(w, sum)) })
	if err != nil {
		return err
	}
	t.pkg.Listing = catalog.List(t.pkg.FMRI, hex.EncodeToString(sum.Sum(nil)), t.actions)
	t.pkg.items = slices.DeleteFunc(t.items, func(it *Item) bool { return it == nil })
	t.actions, t.items, t.elfs, t.ended = nil, nil, nil, true
	if err := t.stage.sign(ctx, t.pkg); err != nil {
		return err
	}
	t.stage.close(t.pkg)
	return nil
}

func (t *transaction) write(w io.Writer) error {
	const bytesPerAction, largestBuffer = 512, 256 << 10
	buf := bufio.NewWriterSize(w, min(bytesPerAction*(len(t.actions)+1), largestBuffer))
	line := append(t.pkg.FMRI.Action().Append(nil), '\n')
	_, _ = buf.Write(line) // Flush has the error
	for i, a := range t.actions {
		if it := t.items[i]; it != nil {
			a = it.digest.Apply(a, t.elfs[i])
		}
		line = append(a.Append(line[:0]), '\n')
		_, _ = buf.Write(line)
	}
	return buf.Flush()
}

func (s *Stage) close(p *Package) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = append(s.closed, p)
}

// Abandon drops the package. Its payloads stay staged, and are committed only if another
// package needs them.
func (t *transaction) Abandon(context.Context) error {
	t.actions, t.items, t.elfs, t.ended = nil, nil, nil, true
	return nil
}
