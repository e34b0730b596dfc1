package repo

import (
	"context"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

var _ publish.Signable = (*Repository)(nil)

// Append implements [publish.Signable].
func (r *Repository) Append(ctx context.Context, fmri ips.FMRI) (publish.Transaction, error) {
	s, fmri, err := r.stage(ctx, fmri)
	if err != nil {
		return nil, err
	}
	return s.OpenToAppend(fmri)
}

// ImportSigned implements [publish.Signable].
func (r *Repository) ImportSigned(ctx context.Context, fmri ips.FMRI, text []byte, from publish.Source, signer *publish.Signer) error {
	s, fmri, err := r.stage(ctx, fmri)
	if err != nil {
		return err
	}
	return s.Import(ctx, fmri, text, from, signer)
}
