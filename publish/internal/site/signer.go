package site

import (
	"cmp"
	"time"

	"github.com/ipsmk/ipsmk/publish/sign"
)

// signer is what a signature says of who made it. Whether to trust that is for pkg to judge.
type signer struct {
	Name, Issuer, Expires, Algorithm string
	Fault                            string // why the signature counts for nothing, or ""
}

func signerOf(s sign.Signature) signer {
	who := signer{Name: "No one: it is only a hash of the manifest", Algorithm: s.Algorithm, Fault: s.Ignored}
	if s.Err != nil {
		who.Name, who.Fault = "Unknown", "The signature does not match the package, or its certificate cannot be read."
	}
	if cert := s.Certificate; cert != nil {
		who.Name = cmp.Or(cert.Subject.CommonName, cert.Subject.String())
		who.Issuer = cmp.Or(cert.Issuer.CommonName, cert.Issuer.String())
		who.Expires = cert.NotAfter.Format(time.DateOnly)
	}
	return who
}
