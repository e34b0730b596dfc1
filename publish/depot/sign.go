package depot

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/signature"
)

var _ publish.Signable = (*Depot)(nil)

// Append implements [publish.Signable].
func (d *Depot) Append(ctx context.Context, fmri ips.FMRI) (publish.Transaction, error) {
	t, err := d.begin(ctx, opAppend, fmri, true)
	if err != nil {
		return nil, err
	}
	return t, nil
}

// BeginAppend is Append for a transaction that can outlive the Depot, as that of [Depot.Begin] can.
func (d *Depot) BeginAppend(ctx context.Context, fmri ips.FMRI) (*Transaction, error) {
	return d.begin(ctx, opAppend, fmri, false)
}

// SignWith has Close sign the package. It comes before any Include. At an ipsmk
// serve the transaction must have been opened with a timestamp, since the
// signature covers that. [publish.Send] sees to both.
func (t *Transaction) SignWith(signer *publish.Signer) error {
	if signer != nil && t.operation != opAppend && !t.depot.takesCompressed() {
		return fmt.Errorf("%s is too old to take a signed manifest; publish to its folder, or unsigned and then run pkgsign", t.depot)
	}
	t.signer = signer
	return nil
}

// sign adds the signature of the manifest that the transaction will publish.
func (t *Transaction) sign(ctx context.Context) error {
	actions, err := t.actionsToSign(ctx)
	if err != nil {
		return err
	}
	certificates := signature.Certificates(t.signer)
	stored := make([][]byte, len(certificates))
	for i, certificate := range certificates {
		stored[i], err = t.placeCertificate(ctx, certificate)
		if err != nil {
			return err
		}
	}
	if found, err := signature.Find(t.signer, actions); found != nil || err != nil {
		return err
	}
	a, err := signature.Sign(t.signer, actions, stored)
	if err != nil {
		return err
	}
	line := ips.Text([]*ips.Action{a})
	if t.depot.takesCompressed() {
		return t.postManifest(ctx, line)
	}
	t.posted = append(t.posted, line...)
	return t.addSignature(ctx, a, certificates)
}

func (t *Transaction) actionsToSign(ctx context.Context) ([]*ips.Action, error) {
	if t.operation == opAppend {
		return publish.ReadActions(ctx, t.depot, t.fmri) // signatures do not sign each other, so what was posted does not count
	}
	actions, err := manifest.Parse(t.fmri, t.posted)
	if !slices.ContainsFunc(actions, (*ips.Action).SetsFMRI) {
		actions = append(actions, t.fmri.Action()) // as the depot does
	}
	return actions, err
}

// placeCertificate uploads a certificate unless the depot has it, and returns the stored form of the copy that counts.
func (t *Transaction) placeCertificate(ctx context.Context, certificate []byte) ([]byte, error) {
	hash := payload.HashOf(certificate)
	key := t.fmri.Publisher + "/" + hash
	if known, ok := t.depot.certificates.Load(key); ok {
		return known.([]byte), nil
	}
	held, err := t.depot.Stored(ctx, t.fmri.Publisher, hash)
	if err == nil {
		defer held.Close()
		stored, err := signature.ReadCertificate(held)
		if err == nil {
			t.depot.certificates.Store(key, stored)
		}
		return stored, err
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var packed payload.Spool
	defer packed.Release()
	if err := payload.Pkg5.Gzip(ctx, &packed, bytes.NewReader(certificate)); err != nil {
		return nil, err
	}
	if t.depot.takesCompressed() {
		if err := t.upload(ctx, hash, &packed); err != nil {
			return nil, err
		}
	}
	return signature.ReadCertificate(packed.Reader())
}

// addSignature is for an old depot. It takes the certificates plain, those of
// the chain after the action, and compresses them to the bytes that we do.
func (t *Transaction) addSignature(ctx context.Context, a *ips.Action, certificates [][]byte) error {
	if len(certificates) == 0 {
		return t.add(ctx, item{action: a})
	}
	own := publish.Bytes(certificates[0])
	if err := t.add(ctx, item{action: a, content: &own}); err != nil {
		return err
	}
	for _, certificate := range certificates[1:] {
		content := publish.Bytes(certificate)
		upload := request{method: http.MethodPost, path: "file/1/" + t.id, body: content.Open, size: content.Size, writes: true, once: true}
		if _, err := t.depot.call(ctx, upload); err != nil {
			return err
		}
	}
	return nil
}

// hasAppended reports whether the published manifest ends with what the transaction has added.
func (t *Transaction) hasAppended(ctx context.Context) (bool, error) {
	text, err := t.depot.Manifest(ctx, t.fmri)
	return err == nil && len(t.posted) > 0 && bytes.HasSuffix(text, t.posted), err
}
