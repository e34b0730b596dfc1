package receive

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// planned is a [publish.Source] with packages of a plan, under their new FMRIs.
type planned struct {
	plan     *Plan
	fmris    []ips.FMRI
	packages map[ips.FMRI]*Package
	origins  map[string][]string // the publishers at the source, by that at the destination
	cached   sync.Map            // has the paths in the cache that these packages have used
}

func (p *Plan) source(packages []Package) *planned {
	s := &planned{plan: p, packages: map[ips.FMRI]*Package{}, origins: map[string][]string{}}
	for i, pkg := range packages {
		s.fmris, s.packages[pkg.FMRI] = append(s.fmris, pkg.FMRI), &packages[i]
		if !slices.Contains(s.origins[pkg.FMRI.Publisher], pkg.origin.Publisher) {
			s.origins[pkg.FMRI.Publisher] = append(s.origins[pkg.FMRI.Publisher], pkg.origin.Publisher)
		}
	}
	return s
}

func (s *planned) Packages(context.Context) ([]ips.FMRI, error) { return slices.Clone(s.fmris), nil }

func (*planned) Close() error { return nil }

func (s *planned) Manifest(ctx context.Context, fmri ips.FMRI) ([]byte, error) {
	pkg := s.packages[fmri]
	if pkg == nil {
		return nil, fmt.Errorf("%s: %w", fmri, fs.ErrNotExist)
	}
	if pkg.text != nil {
		return pkg.text, nil
	}
	again := Package{FMRI: pkg.origin, origin: pkg.origin}
	text, err := s.plan.read(ctx, &again)
	return text, errors.Join(err, again.fault)
}

func (s *planned) Stored(ctx context.Context, publisher, hash string) (stored io.ReadCloser, err error) {
	err = fmt.Errorf("payload %.60q: %w", hash, fs.ErrNotExist)
	for _, origin := range s.origins[publisher] {
		if payload.IsHash(hash) && errors.Is(err, fs.ErrNotExist) {
			stored, err = s.fetch(ctx, origin, hash)
		}
	}
	return stored, err
}

// fetch opens a stored payload of the source, through the cache.
func (s *planned) fetch(ctx context.Context, publisher, hash string) (io.ReadCloser, error) {
	p := s.plan
	if p.opts.Cache == "" {
		return p.from.Stored(ctx, publisher, hash)
	}
	path := filepath.Join(p.opts.Cache, publisher, hash[:2], hash)
	s.cached.Store(path, nil)
	// The cache is never synced, so any file of it may be damaged.
	open := func() (io.ReadCloser, error) { return disk.Open(path) }
	if _, sound, _ := payload.Sound(ctx, hash, open); sound {
		if f, err := open(); err == nil {
			return f, nil
		}
	}
	stored, err := p.from.Stored(ctx, publisher, hash)
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, fmt.Errorf("the cache: %w", err)
	}
	f, err := os.CreateTemp(filepath.Dir(path), hash+".")
	if err != nil {
		return nil, fmt.Errorf("the cache: %w", err)
	}
	_, err = io.Copy(f, stored)
	if err == nil {
		_, err = f.Seek(0, io.SeekStart)
	}
	if err != nil {
		return nil, errors.Join(err, f.Close(), os.Remove(f.Name()))
	}
	_ = os.Rename(f.Name(), path) // if another run has emptied the cache, the open file still serves this one
	return f, nil
}

// uncache deletes from the cache the payloads of packages that have safely arrived.
func (s *planned) uncache() {
	for path := range s.cached.Range {
		_ = os.Remove(path.(string)) // what stays only takes room
	}
}
