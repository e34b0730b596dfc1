package stage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Set is the packages of one commit.
type Set struct {
	*Stage
	Packages []*Package // in the order of their FMRIs
	used     []*Item
}

// Commit calls move with the packages whose transactions are closed, if there are any. Nothing
// can be added meanwhile. After an error the stage takes no more work.
func (s *Stage) Commit(move func(*Set) error) error {
	s.gate.Lock()
	defer s.gate.Unlock()
	if s.ended {
		return errEnded
	}
	if len(s.closed) == 0 {
		return nil
	}
	set := &Set{Stage: s, Packages: s.closed}
	s.closed = nil
	slices.SortStableFunc(set.Packages, func(a, b *Package) int { return a.FMRI.Compare(b.FMRI) })
	seen := make(map[*Item]bool, len(s.items))
	for _, p := range set.Packages {
		for _, it := range p.items {
			if !seen[it] {
				seen[it], set.used = true, append(set.used, it)
			}
		}
	}
	err := s.flushing.wait()
	if err == nil {
		err = move(set)
	}
	set.Moved(set.Staged())
	s.ended = err != nil
	return err
}

// Staged returns the payloads of the set that the destination lacks.
func (set *Set) Staged() []*Item {
	return slices.DeleteFunc(slices.Clone(set.used), func(it *Item) bool { return !it.staged })
}

// Reused returns the payloads of the set that the destination has.
func (set *Set) Reused() []*Item {
	return slices.DeleteFunc(slices.Clone(set.used), func(it *Item) bool { return it.staged })
}

// CanMoveFolders reports whether the payload folders hold the staged payloads and
// nothing else, so that a whole folder can be renamed at once.
func (set *Set) CanMoveFolders() bool {
	staged := 0
	for _, it := range set.items {
		if it.staged {
			staged++
		}
	}
	return !set.hasStrays.Load() && staged == len(set.Staged())
}

// Moved notes that staged payloads are now at the destination.
func (set *Set) Moved(items []*Item) {
	for _, it := range items {
		it.staged, it.mark = false, Mark{}
		set.folders[it.Hash()[0]].Store(false)
	}
}

// Reconcile brings the set up to date with the destination, which the caller has locked. Since
// the set was staged, others may have stored one of its payloads, or used one of its
// timestamps. incoming has the payloads that pkg5's pkgsend, which takes no lock, is about to
// store. They replace the staged copies, and are synced on return.
func (set *Set) Reconcile(ctx context.Context, incoming map[payload.Hash]string) error {
	err := parallel.Each(ctx, len(set.used), func(ctx context.Context, i int) error {
		it := set.used[i]
		before := it.digest.Stored
		err := set.reconcileItem(ctx, it, incoming[it.Hash()])
		it.changed = it.digest.Stored != before
		return err
	})
	if err != nil {
		return err
	}
	var earlier []ips.Version // of this name in the set
	for i, p := range set.Packages {
		if i > 0 && set.Packages[i-1].FMRI.Name != p.FMRI.Name {
			earlier = nil
		}
		stale := slices.ContainsFunc(p.items, func(it *Item) bool { return it.changed })
		if err := set.reconcilePackage(ctx, p, earlier, stale); err != nil {
			return err
		}
		earlier = append(earlier, p.FMRI.Version)
	}
	return nil
}

func (set *Set) reconcileItem(ctx context.Context, it *Item, incoming string) error {
	hash := it.Hash()
	mark, err := set.existing.Find(hash)
	if err != nil || mark.Found && mark == it.mark {
		return err
	}
	it.mark = mark
	if mark.Found {
		d, sound, err := set.measureExisting(ctx, hash)
		if err != nil {
			return err
		}
		if sound {
			err = it.checkSame(d.Plain)
			it.digest, it.staged = d, false
			set.hasStrays.Store(true)
			return err
		}
	}
	if !it.staged {
		return fmt.Errorf("payload %s was removed from the repository during this run; run it again", hash)
	}
	if incoming == "" {
		return nil
	}
	temp := set.tempPath()
	d, err := set.copyStored(ctx, hash, it.digest.Plain.Size, func() (io.ReadCloser, error) { return disk.Open(incoming) }, temp)
	if err != nil || d.Plain != it.digest.Plain {
		return set.disk.Remove(temp) // it is gone, or not yet whole
	}
	it.digest = d
	return errors.Join(set.disk.Sync(temp), set.disk.Rename(temp, set.Path(hash)))
}

func (set *Set) reconcilePackage(ctx context.Context, p *Package, earlier []ips.Version, stale bool) error {
	if p.Replaces && !slices.Contains(earlier, p.FMRI.Version) {
		return set.reconcileAppended(ctx, p, stale)
	}
	versions, err := set.existing.Versions(p.FMRI.Name)
	if err != nil {
		return err
	}
	if !p.fixed {
		fmri := manifest.Stamp(p.FMRI, manifest.Time(p.FMRI.Version), append(versions, earlier...))
		p.FMRI, stale = fmri, stale || fmri != p.FMRI
	}
	if stale {
		text, err := p.unsignedText()
		if err != nil {
			return err
		}
		m, err := ips.Parse(p.FMRI.String(), string(text))
		if err != nil {
			return err
		}
		if err := set.stageManifest(p, text, m); err != nil {
			return err
		}
		if err := set.sign(ctx, p); err != nil {
			return err
		}
	}
	p.Present = false
	switch {
	case slices.Contains(earlier, p.FMRI.Version):
		return existsError(p.FMRI)
	case slices.Contains(versions, p.FMRI.Version):
		return set.checkPresent(p)
	}
	return nil
}
