package stage

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Fetch stages those payloads of published actions that the destination lacks.
func (s *Stage) Fetch(ctx context.Context, from publish.Source, publisher string, actions []*ips.Action) error {
	return parallel.Each(ctx, len(actions), func(ctx context.Context, i int) error {
		a := actions[i]
		workerSlots() <- struct{}{}
		defer func() { <-workerSlots() }()
		for _, hash := range manifest.Hashes(a) {
			limit, err := strconv.ParseInt(a.Get("pkg.size"), 10, 64)
			if err != nil || hash != a.Payload {
				limit = -1
			}
			_, err = s.PutStored(ctx, hash, limit, func() (io.ReadCloser, error) { return from.Stored(ctx, publisher, hash) })
			if err != nil {
				return fmt.Errorf("%s %s: %w", a.Type, a.Key(), err)
			}
		}
		return nil
	})
}

// Add stages a manifest in its published form, whose payloads are all staged or
// at the destination. The text is kept unless its pkg.fmri lacks the timestamp or
// its hashes are not those of the stored payloads; a signed one is then refused.
func (s *Stage) Add(ctx context.Context, fmri ips.FMRI, text []byte) (*Package, error) {
	m, err := ips.Parse(fmri.String(), string(text))
	if err != nil {
		return nil, err
	}
	return s.add(ctx, fmri, text, m, nil)
}

func (s *Stage) add(ctx context.Context, fmri ips.FMRI, text []byte, m *ips.Manifest, signer *publish.Signer) (*Package, error) {
	if err := s.enter(); err != nil {
		return nil, err
	}
	defer s.gate.RUnlock()
	p, exists, err := s.newPackage(fmri)
	if err != nil {
		return nil, err
	}
	p.signer = signer
	p.items, err = s.itemsOf(ctx, m.Actions())
	if err != nil {
		return nil, err
	}
	if err := s.stageManifest(p, text, m); err != nil {
		return nil, err
	}
	if err := s.sign(ctx, p); err != nil {
		return nil, err
	}
	if exists {
		if err := s.checkPresent(p); err != nil {
			return nil, err
		}
	}
	s.close(p)
	return p, nil
}

// itemsOf finds the payloads of published actions, and checks each action's size and hashes
// against the uncompressed content.
func (s *Stage) itemsOf(ctx context.Context, actions []*ips.Action) ([]*Item, error) {
	found, faults := make([][]*Item, len(actions)), make([]error, len(actions))
	err := parallel.Each(ctx, len(actions), func(ctx context.Context, i int) error {
		a := actions[i]
		for _, name := range manifest.Hashes(a) {
			hash, err := payload.ParseHash(name)
			if err != nil {
				faults[i] = source.Errorf(a.Pos, "%s %s: %w", a.Type, a.Key(), err)
				break
			}
			switch it, err := s.claim(ctx, hash, nil); {
			case err != nil:
				return err
			case it == nil:
				faults[i] = source.Errorf(a.Pos, "%s %s: payload %s was not sent: %w", a.Type, a.Key(), name, fs.ErrNotExist)
			case name == a.Payload && !it.digest.PlainIs(a):
				faults[i] = source.Errorf(a.Pos, "%s %s: %w the size or hash that the manifest gives", a.Type, a.Key(), ErrMismatch)
			default:
				found[i] = append(found[i], it)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var errs source.ErrorList
	for _, fault := range faults {
		errs.Add(fault)
	}
	return slices.Concat(found...), errs.Err()
}

// stageManifest stages the manifest after setting its pkg.fmri, and each action's
// chash and pkg.csize to those of the stored payload.
func (s *Stage) stageManifest(p *Package, text []byte, m *ips.Manifest) error {
	changed, named := false, false
	for i := range m.Lines {
		line := &m.Lines[i]
		if line.Action == nil {
			continue
		}
		named = named || line.Action.SetsFMRI()
		a, err := s.correct(p.FMRI, line.Action)
		if err != nil {
			return err
		}
		if a != line.Action {
			line.Action, changed = a, true
		}
	}
	if !named && !p.fixed {
		m.Lines, changed = slices.Insert(m.Lines, 0, ips.Line{Action: p.FMRI.Action()}), true
	}
	actions := m.Actions()
	if changed {
		if manifest.Signed(actions) {
			return errSigned(p.FMRI)
		}
		text = []byte(m.String())
	}
	p.Listing = catalog.List(p.FMRI, catalog.Signature(text), actions)
	return s.disk.WriteFile(p.Path, text)
}

func errSigned(fmri ips.FMRI) error {
	return fmt.Errorf("%s is signed, but %w its manifest: the destination has one of its payloads compressed otherwise, "+
		"or must change its FMRI; send it to a repository of its own, or unsigned", fmri, ErrMismatch)
}

// correct returns a copy of an action with the right FMRI or stored hashes, or the action itself if it has them.
func (s *Stage) correct(fmri ips.FMRI, a *ips.Action) (*ips.Action, error) {
	if a.SetsFMRI() {
		said, err := ips.ParseFMRI(a.Get("value"))
		version := said.Version.Canonical()
		if err == nil && version == fmri.Version && said.Name == fmri.Name && (said.Publisher == "" || said.Publisher == fmri.Publisher) {
			return a, nil
		}
		if err != nil || said.Name != fmri.Name {
			return nil, source.Errorf(a.Pos, "%w: the manifest is that of %.120q", ErrMismatch, a.Get("value"))
		}
		return fmri.Action(), nil
	}
	item := func(name string) *Item {
		hash, _ := payload.ParseHash(name) // itemsOf has checked it
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.items[hash]
	}
	hashes := manifest.Hashes(a)
	if len(hashes) > 0 && hashes[0] == a.Payload {
		if it := item(a.Payload); !it.digest.StoredIs(a) {
			return it.digest.Restate(a), nil
		}
		hashes = hashes[1:]
	}
	for _, hash := range hashes { // those of a signature's chain
		if !item(hash).digest.IsStoredOf(a, hash) {
			return nil, errSigned(fmri)
		}
	}
	return a, nil
}

// checkPresent is for a package whose FMRI the destination has already. It fails unless the
// two manifests are the same.
func (s *Stage) checkPresent(p *Package) error {
	text, err := s.existing.Manifest(p.FMRI)
	if err != nil {
		return err
	}
	p.Present = catalog.Signature(text) == p.Signature
	if !p.Present {
		return fmt.Errorf("%w, with other content", existsError(p.FMRI))
	}
	return nil
}
