package stage

import (
	"bytes"
	"context"
	"io"
	"os"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/signature"
)

// SignWith has Close sign the package.
func (t *transaction) SignWith(signer *publish.Signer) error {
	t.pkg.signer = signer
	return nil
}

// sign adds the signature of the package's signer, if it has one, to its staged
// manifest. Whoever changes that manifest starts from unsignedText, and signs again.
func (s *Stage) sign(ctx context.Context, p *Package) error {
	if p.signer == nil {
		return nil
	}
	text, err := os.ReadFile(p.Path)
	if err != nil {
		return err
	}
	p.unsignedSize = len(text)
	actions, err := manifest.Parse(p.FMRI, text)
	if err != nil {
		return err
	}
	var stored [][]byte
	for _, certificate := range signature.Certificates(p.signer) {
		data, err := s.putCertificate(ctx, p, certificate)
		if err != nil {
			return err
		}
		stored = append(stored, data)
	}
	if found, err := signature.Find(p.signer, actions); found != nil || err != nil {
		return err
	}
	a, err := signature.Sign(p.signer, actions, stored)
	if err != nil {
		return err
	}
	text = appendLines(text, a)
	p.Signature = catalog.Signature(text)
	return s.disk.WriteFile(p.Path, text)
}

// unsignedText returns a staged manifest as it was before sign.
func (p *Package) unsignedText() ([]byte, error) {
	text, err := os.ReadFile(p.Path)
	if err == nil && p.signer != nil {
		text = text[:min(p.unsignedSize, len(text))]
	}
	return text, err
}

// putCertificate makes a certificate a payload of the package. It returns the compressed bytes
// that the destination will have.
func (s *Stage) putCertificate(ctx context.Context, p *Package, certificate []byte) ([]byte, error) {
	content := publish.Bytes(certificate)
	content.Hash = payload.HashOf(certificate)
	it, _, err := s.put(ctx, content)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(p.items, it) {
		p.items = append(p.items, it)
	}
	var stored io.ReadCloser
	if it.staged {
		stored, err = disk.Open(s.Path(it.Hash()))
	} else {
		stored, err = s.existing.Open(it.Hash())
	}
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	return signature.ReadCertificate(stored)
}

// appendLines adds actions to a manifest, whose last line may lack a newline.
func appendLines(text []byte, actions ...*ips.Action) []byte {
	if len(actions) > 0 && len(text) > 0 && !bytes.HasSuffix(text, []byte{'\n'}) {
		text = append(text, '\n')
	}
	return append(text, ips.Text(actions)...)
}
