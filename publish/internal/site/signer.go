package site

import (
	"cmp"
	"context"
	"crypto/x509"
	"encoding/pem"
	"io"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// signer is what a signature says of who made it. Whether to trust that is for pkg to judge.
type signer struct {
	Name, Issuer, Expires, Algorithm string
}

func signerOf(ctx context.Context, from publish.Source, publisher string, a *ips.Action) signer {
	const longestCertificate = 1 << 20
	s := signer{Name: "No one: it is only a hash of the manifest", Algorithm: a.Get("algorithm")}
	if a.Payload == "" {
		return s
	}
	s.Name = "Unknown: the certificate cannot be read"
	r, err := publish.OpenPayload(ctx, from, publisher, a)
	if err != nil {
		return s
	}
	defer r.Close()
	text, err := io.ReadAll(io.LimitReader(r, longestCertificate))
	block, _ := pem.Decode(text)
	if err != nil || block == nil {
		return s
	}
	if cert, err := x509.ParseCertificate(block.Bytes); err == nil {
		s.Name, s.Issuer = cmp.Or(cert.Subject.CommonName, cert.Subject.String()), cmp.Or(cert.Issuer.CommonName, cert.Issuer.String())
		s.Expires = cert.NotAfter.Format(time.DateOnly)
	}
	return s
}
