package store

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Listed is what a refresh or a rebuild did.
type Listed struct {
	// Added are the packages that it put in the catalog.
	Added []ips.FMRI
	// Skipped has a fault for each manifest that is not of a whole package.
	// That of a file which is no manifest at all matches fs.ErrInvalid.
	Skipped []error
}

// Refresh puts the packages that have a manifest but no entry into the catalogs
// of the publishers named, or of all.
func (s *Store) Refresh(ctx context.Context, publishers ...string) (Listed, error) {
	return s.relist(ctx, publishers, func(ctx context.Context, p publisher) (Listed, error) {
		if err := p.recover(ctx); err != nil {
			return Listed{}, err
		}
		c, err := p.loadCatalog()
		if err != nil {
			return Listed{}, err
		}
		return p.listAll(ctx, c)
	})
}

// Rebuild is Refresh that starts from an empty catalog, and so needs nothing of the old one.
func (s *Store) Rebuild(ctx context.Context, publishers ...string) (Listed, error) {
	return s.relist(ctx, publishers, func(ctx context.Context, p publisher) (Listed, error) {
		if err := p.dropIndex(ctx); err != nil {
			return Listed{}, err
		}
		listed, err := p.listAll(ctx, catalog.New(p.at("catalog"), p.now()))
		if err != nil {
			return listed, err
		}
		return listed, p.recover(ctx)
	})
}

func (s *Store) relist(ctx context.Context, names []string, do func(context.Context, publisher) (Listed, error)) (all Listed, err error) {
	chosen, err := s.choose(names)
	if err != nil {
		return all, err
	}
	for _, p := range chosen {
		if err := p.waitForPkgsend(ctx); err != nil {
			return all, err
		}
		err := p.locked(ctx, func() error {
			listed, err := do(ctx, p)
			all.Added, all.Skipped = append(all.Added, listed.Added...), append(all.Skipped, listed.Skipped...)
			return err
		})
		if err != nil {
			return all, err
		}
	}
	return all, nil
}

// choose returns the publishers named, or all.
func (s *Store) choose(names []string) ([]publisher, error) {
	all, err := s.Publishers()
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		names = all
	}
	var chosen []publisher
	for _, name := range names {
		if !slices.Contains(all, name) {
			return nil, fmt.Errorf("%s has no publisher %q; it has: %s", s.dir, name, strings.Join(all, ", "))
		}
		chosen = append(chosen, publisher{s, name})
	}
	return chosen, nil
}

// existing is choose for one publisher.
func (s *Store) existing(name string) (publisher, error) {
	_, err := s.choose([]string{name})
	return publisher{s, name}, err
}

// listAll adds every stored package that the catalog c lacks, and saves c.
func (p publisher) listAll(ctx context.Context, c *catalog.Catalog) (Listed, error) {
	fmris, strays, err := p.manifests()
	if err != nil {
		return Listed{}, err
	}
	records, err := c.Records()
	if err != nil {
		return Listed{}, err
	}
	known, active := catalog.SignaturesOf(records), p.activeTransactions()
	fmris = slices.DeleteFunc(fmris, func(fmri ips.FMRI) bool {
		// A pkgsend that is closing this package fails if it finds it listed.
		closing := func(id string) bool { return strings.HasSuffix(id, "_"+manifest.Quote(fmri.String())) }
		return known.Lists(fmri) || len(active) > 0 && slices.ContainsFunc(active, closing)
	})
	slices.SortFunc(fmris, ips.FMRI.Compare)
	listed, err := p.list(ctx, c, fmris)
	for _, path := range strays {
		listed.Skipped = append(listed.Skipped, disk.Errorf(fs.ErrInvalid, "%s is left out: its name is not that of a package and version", path))
	}
	return listed, err
}

// list adds the packages that are whole to the catalog c. It saves c once their manifests and
// payloads are synced.
func (p publisher) list(ctx context.Context, c *catalog.Catalog, fmris []ips.FMRI) (Listed, error) {
	listings, faults := make([]catalog.Listing, len(fmris)), make([]error, len(fmris))
	var payloads hashSet
	err := parallel.Each(ctx, len(fmris), func(_ context.Context, i int) error {
		text, err := p.Manifest(fmris[i])
		if err == nil {
			listings[i], faults[i], err = p.listing(fmris[i], text, &payloads)
		}
		return err
	})
	if err != nil {
		return Listed{}, err
	}
	var listed Listed
	var barrier []string
	for i, fmri := range fmris {
		if faults[i] != nil {
			listed.Skipped = append(listed.Skipped, fmt.Errorf("%s is left out of the catalog: %v", fmri, faults[i])) //nolint:errorlint // %w would report each fault of the list apart
			continue
		}
		if err := c.Put(listings[i]); err != nil {
			return Listed{}, err
		}
		path := p.manifestPath(fmri)
		listed.Added, barrier = append(listed.Added, fmri), append(barrier, path, filepath.Dir(path), p.at("pkg"))
	}
	for hash := range payloads.all {
		path := p.payloadPath(p.name, hash.String())
		barrier = append(barrier, path, filepath.Dir(path), p.at("file"))
	}
	slices.Sort(barrier)
	if err := p.saveCatalog(c, append(slices.Compact(barrier), p.at())...); err != nil {
		return Listed{}, err
	}
	return listed, nil
}

// listing returns a package's catalog entry, and adds its payloads to found. A damaged
// manifest or a missing payload is returned as fault, which leaves the package out. A payload
// that cannot be reached, for want of permission or because a linked disk is not mounted, is
// returned as err, which stops the run.
func (p publisher) listing(fmri ips.FMRI, text []byte, found *hashSet) (l catalog.Listing, fault, err error) {
	actions, fault := manifest.ParseStored(fmri, text)
	if fault != nil {
		return l, fault, nil
	}
	for _, a := range actions {
		for _, name := range manifest.Hashes(a) {
			hash, err := payload.ParseHash(name)
			if err != nil {
				return l, fmt.Errorf("%s %s: %w", a.Type, a.Key(), err), nil
			}
			if found.has(hash) {
				continue
			}
			if mark, err := p.Find(hash); !mark.Found {
				return l, fmt.Errorf("the payload %q of %s is missing", name, a.Key()), cmp.Or(err, source.CheckLinks(p.payloadPath(p.name, name)))
			}
			found.add(hash)
		}
	}
	return catalog.List(fmri, catalog.Signature(text), actions), nil, nil
}
