package stage

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/signature"
)

// Append stages a package of the destination with further signatures: those given in
// their published form, whose certificates are staged or at the destination, and that
// of signer unless it is nil. The package's other payloads are not read.
func (s *Stage) Append(ctx context.Context, fmri ips.FMRI, signatures []*ips.Action, signer *publish.Signer) (*Package, error) {
	if err := s.enter(); err != nil {
		return nil, err
	}
	defer s.gate.RUnlock()
	p, text, err := s.published(fmri)
	if err != nil {
		return nil, err
	}
	p.signer, p.appended = signer, signatures
	p.items, err = s.itemsOf(ctx, signatures)
	if err != nil {
		return nil, err
	}
	if err := s.writeAppended(ctx, p, text); err != nil {
		return nil, err
	}
	s.close(p)
	return p, nil
}

// published reads the destination's manifest of a package, and returns it with a new Package
// that is to replace it.
func (s *Stage) published(fmri ips.FMRI) (*Package, []byte, error) {
	if err := CheckFMRI(fmri); err != nil {
		return nil, nil, err
	}
	p := &Package{Path: s.tempPath(), Replaces: true, fixed: true}
	p.FMRI = fmri
	p.FMRI.Version = fmri.Version.Canonical()
	text, err := s.existing.Manifest(p.FMRI)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s is not published; name a package with its timestamp: %w", fmri, fs.ErrNotExist)
	}
	return p, text, err
}

// writeAppended stages the destination's manifest with the signatures that it lacks:
// pkg refuses a package that has the same one twice.
func (s *Stage) writeAppended(ctx context.Context, p *Package, old []byte) error {
	actions, err := manifest.ParseStored(p.FMRI, old)
	if err != nil {
		return err
	}
	text := slices.Clip(old)
	for _, a := range p.appended {
		if restated, err := s.correct(p.FMRI, a); err != nil || restated != a {
			return errSigned(p.FMRI)
		}
		if !slices.ContainsFunc(actions, a.Equal) {
			actions, text = append(actions, a), appendLines(text, a)
		}
	}
	p.oldSize, p.Listing = len(old), catalog.List(p.FMRI, catalog.Signature(text), actions)
	if err := s.disk.WriteFile(p.Path, text); err != nil {
		return err
	}
	return s.sign(ctx, p)
}

// reconcileAppended keeps the signatures that others have added to the package since it was
// staged. It fails if the package has changed in any other way, since the signer has not seen
// that change.
func (set *Set) reconcileAppended(ctx context.Context, p *Package, stale bool) error {
	now, err := set.existing.Manifest(p.FMRI)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s was removed while it was being signed", p.FMRI)
	} else if err != nil {
		return err
	}
	text, err := p.unsignedText()
	if err != nil {
		return err
	}
	rest, extends := bytes.CutPrefix(now, text[:min(p.oldSize, len(text))])
	added, err := manifest.Parse(p.FMRI, rest)
	if !extends || err != nil || signature.CheckAppended(added) != nil {
		return fmt.Errorf("%s was changed while it was being signed; run it again", p.FMRI)
	}
	if stale || len(rest) > 0 {
		err = set.writeAppended(ctx, p, now)
	}
	p.Present = p.Signature == catalog.Signature(now)
	return err
}

type appending struct{ *transaction }

func (t appending) Include(ctx context.Context, actions []*ips.Action, find publish.Finder) error {
	if err := signature.CheckAppended(actions); err != nil {
		return err
	}
	return t.transaction.Include(ctx, actions, find)
}

func (t appending) Close(ctx context.Context) error {
	if t.ended {
		return errClosed
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	signatures := slices.Clone(t.actions)
	for i, it := range t.items {
		if it != nil {
			signatures[i] = it.digest.Apply(signatures[i], nil)
		}
	}
	_, err := t.stage.Append(ctx, t.pkg.FMRI, signatures, t.pkg.signer)
	t.ended = err == nil
	return err
}
