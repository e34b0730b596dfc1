package sign

import (
	"context"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/signature"
)

// Policy says which signatures to accept, as the properties of an image do for pkg.
type Policy struct {
	// Anchors, if nil, are none: no signature that has a certificate is then trusted.
	Anchors *Anchors
	// Require makes it a fault, and not a warning, if no key has signed a package.
	Require bool
	// Names must each be the common name of a certificate in the trusted chain of one of a package's signatures.
	Names []string
}

// The kinds of fault that Verify finds.
const (
	kindInvalid   = "signature-invalid"
	kindUntrusted = "signature-untrusted"
	kindMissing   = "signature-missing"
	kindIgnored   = "signature-ignored"
	kindExpired   = "signature-expired"
)

// Verify checks each signature of the packages, and its chain up to a trust
// anchor. It fetches no revocation lists, and leaves it to [publish.Verify] to
// check payloads. The error is for what stopped the reading itself.
func Verify(ctx context.Context, from publish.Source, fmris []ips.FMRI, policy Policy) ([]publish.Fault, error) {
	r := &reader{from: from}
	faults, err := parallel.Map(ctx, fmris, func(ctx context.Context, fmri ips.FMRI) ([]publish.Fault, error) {
		return r.verify(ctx, fmri, policy), ctx.Err()
	})
	return slices.Concat(faults...), err
}

func (r *reader) verify(ctx context.Context, fmri ips.FMRI, policy Policy) (faults []publish.Fault) {
	add := func(kind string, warning bool, format string, args ...any) {
		faults = append(faults, publish.Fault{Kind: kind, Subject: fmri.String(), Message: fmt.Sprintf(format, args...), Warning: warning})
	}
	actions, err := publish.ReadActions(ctx, r.from, fmri)
	if err != nil {
		add(kindInvalid, false, "its signatures cannot be checked: %v", err)
		return faults
	}
	signatures, missingNames := r.signatures(ctx, fmri.Publisher, actions), slices.Clone(policy.Names)
	keyed := false
	for _, s := range signatures {
		keyed = keyed || s.Ignored == "" && signature.Algorithm(s.Algorithm).NeedsKey()
		switch {
		case s.Ignored != "":
			add(kindIgnored, true, "pkg ignores %s, since %s", s.title(), s.Ignored)
		case s.Err != nil:
			add(kindInvalid, false, "%s is false: %v", s.title(), s.Err)
		case s.own != nil:
			path, err := r.trust(s, policy.Anchors)
			if err != nil {
				add(kindUntrusted, false, "%s is not trusted: %v", s.title(), err)
			}
			for _, c := range path {
				missingNames = slices.DeleteFunc(missingNames, func(name string) bool { return name == c.Subject.CommonName })
				if err := c.checkExpiry(time.Now()); err != nil {
					add(kindExpired, true, "%s: %v", s.title(), err)
				}
			}
		}
	}
	switch {
	case !keyed:
		add(kindMissing, !policy.Require && len(policy.Names) == 0, "no key has signed it; sign it with pkgsign")
	case len(missingNames) > 0:
		add(kindUntrusted, false, "no trusted chain of its signatures has the name %s", strings.Join(missingNames, " or "))
	}
	return faults
}

// Signature is one signature of a package.
type Signature struct {
	Algorithm string
	// Certificate is the signer's, or nil for a hash alone and where it cannot be read.
	Certificate *x509.Certificate
	// Ignored is the reason that pkg passes over this signature, or "".
	Ignored string
	// Err is set if the signature is false, or its certificates cannot be read.
	Err error

	action *ips.Action
	own    *certificate
	chain  []*certificate
}

func (s Signature) title() string {
	if s.own == nil {
		return fmt.Sprintf("its %.40s signature", s.Algorithm)
	}
	return "its signature by " + s.own.name()
}

// Signatures returns the signatures among the actions of a published package,
// each checked against the manifest. Anyone can make a certificate with any
// name: only [Verify] says whether one is to be trusted.
func Signatures(ctx context.Context, from publish.Source, publisher string, actions []*ips.Action) []Signature {
	return (&reader{from: from}).signatures(ctx, publisher, actions)
}

// reader reads each certificate of a source, and follows each chain, once.
type reader struct {
	from         publish.Source
	certificates parallel.Once[string, *certificate]   // by publisher and hash
	paths        parallel.Once[string, []*certificate] // by the hashes of a signature's certificates
}

func (r *reader) trust(s Signature, anchors *Anchors) ([]*certificate, error) {
	return r.paths.Get(strings.Join(manifest.Hashes(s.action), " "), func() ([]*certificate, error) {
		return anchors.trust(s.own, s.chain, time.Now())
	})
}

func (r *reader) signatures(ctx context.Context, publisher string, actions []*ips.Action) (all []Signature) {
	for _, a := range actions {
		if a.Type != ips.Signature {
			continue
		}
		s := Signature{Algorithm: a.Get("algorithm"), Ignored: signature.WhyIgnored(a), action: a}
		if s.Ignored == "" {
			s.Err = r.check(ctx, publisher, actions, &s)
		}
		all = append(all, s)
	}
	return all
}

// check fills in a signature's certificates, and checks its value.
func (r *reader) check(ctx context.Context, publisher string, actions []*ips.Action, s *Signature) error {
	if !signature.HasCertificate(s.action) {
		return signature.Check(actions, s.action, nil)
	}
	for i, hash := range manifest.Hashes(s.action) {
		c, err := r.certificates.Get(publisher+"/"+hash, func() (*certificate, error) { return r.read(ctx, publisher, hash) })
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return fmt.Errorf("its certificate %.64s is missing", hash)
		case err != nil:
			return fmt.Errorf("its certificate %.64s: %w", hash, err)
		case i == 0:
			s.own, s.Certificate = c, c.Certificate
		default:
			s.chain = append(s.chain, c)
		}
	}
	key, ok := s.own.PublicKey.(*rsa.PublicKey)
	if !ok {
		return errors.New("its certificate has no RSA key")
	}
	return signature.Check(actions, s.action, key)
}

func (r *reader) read(ctx context.Context, publisher, hash string) (*certificate, error) {
	plain, err := publish.OpenPayload(ctx, r.from, publisher, &ips.Action{Type: ips.Signature, Payload: hash})
	if err != nil {
		return nil, err
	}
	defer plain.Close()
	text, err := signature.ReadCertificate(plain)
	if err != nil {
		return nil, err
	}
	certificates, err := parseCertificates(decodePEM(text))
	if err != nil {
		return nil, err
	}
	return certificates[0], nil
}
