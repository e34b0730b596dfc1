package archive

import (
	"context"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

var _ publish.Signable = (*Archive)(nil)

// Append implements [publish.Signable].
func (a *Archive) Append(_ context.Context, fmri ips.FMRI) (publish.Transaction, error) {
	s, fmri, err := a.stage(fmri)
	if err != nil {
		return nil, err
	}
	return s.OpenToAppend(fmri)
}

// ImportSigned implements [publish.Signable].
func (a *Archive) ImportSigned(ctx context.Context, fmri ips.FMRI, text []byte, from publish.Source, signer *publish.Signer) error {
	s, fmri, err := a.stage(fmri)
	if err != nil {
		return err
	}
	return s.Import(ctx, fmri, text, from, signer)
}
