package store

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/signature"
)

// Replace gives published packages the manifests that they have in another
// repository. Where that has only added signatures, as is usual, the package
// stays listed throughout. Any other old manifest goes into quarantine first.
func (s *Store) Replace(ctx context.Context, fmris []ips.FMRI, from publish.Source) (err error) {
	batch := s.NewBatch()
	defer func() { err = errors.Join(err, batch.Close()) }()
	for _, fmri := range fmris {
		if err := s.stageReplacement(ctx, batch, fmri, from); err != nil {
			return fmt.Errorf("%s: %w", fmri, err)
		}
	}
	return batch.Commit(ctx, true)
}

func (s *Store) stageReplacement(ctx context.Context, batch *Batch, fmri ips.FMRI, from publish.Source) error {
	theirs, err := from.Manifest(ctx, fmri)
	if err != nil {
		return err
	}
	ours, err := s.Manifest(fmri)
	if err != nil {
		return err
	}
	actions, err := manifest.ParseStored(fmri, theirs)
	if err != nil {
		return err
	}
	staged, err := batch.Stage(ctx, fmri.Publisher)
	if err != nil {
		return err
	}
	rest, extends := bytes.CutPrefix(theirs, ours)
	added, err := manifest.Parse(fmri, rest)
	signed := extends && err == nil && signature.CheckAppended(added) == nil && bytes.Equal(ips.Text(added), rest)
	if signed {
		actions = added
	}
	if err := staged.Fetch(ctx, from, fmri.Publisher, actions); err != nil {
		return err
	}
	if signed {
		_, err = staged.Append(ctx, fmri, added, nil)
		return err
	}
	only := func() ([]ips.FMRI, []string, error) { return []ips.FMRI{fmri}, nil, nil }
	if _, err := s.Quarantine(ctx, fmri.Publisher, only); err != nil {
		return err
	}
	_, err = staged.Add(ctx, fmri, theirs)
	return err
}

// Adopt replaces a publisher's catalog with an exact copy of another repository's, and then
// removes the packages that the new catalog does not list. Every package that it lists must be
// whole here already; otherwise nothing changes.
func (s *Store) Adopt(ctx context.Context, name string, theirs *catalog.Snapshot) error {
	p, err := s.ensurePublisher(ctx, name)
	if err != nil {
		return err
	}
	return p.unlistAndReindex(ctx, func() error {
		ours, err := catalog.ReadSnapshot(p.at("catalog"))
		if err != nil {
			return err
		}
		if err := p.checkWhole(ctx, theirs.Records, ours.Records); err != nil {
			return err
		}
		extra, _, err := p.manifests()
		if err != nil {
			return err
		}
		extra = slices.DeleteFunc(extra, catalog.SignaturesOf(theirs.Records).Lists)
		if len(extra) > 0 {
			err = p.dropIndex(ctx)
		}
		if err == nil && (len(ours.Faults) > 0 || !slices.Equal(ours.Files[catalog.Attrs], theirs.Files[catalog.Attrs])) {
			err = p.swapCatalog(theirs.Write, catalog.IsFile)
		}
		if err == nil && len(extra) > 0 {
			_, err = p.removeWithJournal(ctx, extra)
		}
		return err
	})
}

// checkWhole returns an error unless each wanted package is listed already, or has its manifest and payloads.
func (p publisher) checkWhole(ctx context.Context, wanted, listed []catalog.Record) error {
	known, theirs := catalog.SignaturesOf(listed), catalog.SignaturesOf(wanted)
	var found hashSet
	return parallel.Each(ctx, len(wanted), func(_ context.Context, i int) error {
		r := wanted[i]
		if sum, listed := known[r.FMRI]; listed && sum == r.Signature {
			return nil
		}
		if r.FMRI.Publisher != p.name {
			return fmt.Errorf("the source's catalog of %s lists %s; rebuild it", p.name, r.FMRI)
		}
		text, err := p.Manifest(r.FMRI)
		if err == nil && theirs.Contradicts(r.FMRI, text) {
			err = errors.New("its manifest is not the one that the source's catalog lists; verify the source, " +
				"and clone to a new repository if this one holds its payloads compressed otherwise")
		}
		if err == nil {
			_, fault, unreachable := p.listing(r.FMRI, text, &found)
			err = cmp.Or(unreachable, fault)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", r.FMRI, err)
		}
		return nil
	})
}
