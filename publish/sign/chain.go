package sign

import (
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// pathUp returns own, its issuer among the chain, that one's issuer, and so on
// as far as the chain goes. Of several issuers it takes one that pkg accepts and
// that has not expired, if there is such.
func pathUp(own *certificate, chain []*certificate, now time.Time) []*certificate {
	path := []*certificate{own}
	for last := own; !last.namesAsIssuer(last); last = path[len(path)-1] {
		issuers := slices.DeleteFunc(slices.Clone(chain), func(c *certificate) bool { return contains(path, c) || !last.isIssuedBy(c) })
		if len(issuers) == 0 {
			break
		}
		best := slices.IndexFunc(issuers, func(c *certificate) bool {
			return c.checkUse(x509.KeyUsageCertSign, len(path)-1) == nil && c.checkExpiry(now) == nil
		})
		path = append(path, issuers[max(best, 0)])
	}
	return path
}

func contains(certificates []*certificate, c *certificate) bool {
	return slices.ContainsFunc(certificates, func(other *certificate) bool { return other.Equal(c.Certificate) })
}

// checkPlace is checkUse for the certificate at an index of a path.
func checkPlace(path []*certificate, i int) error {
	if i == 0 {
		return path[0].checkUse(x509.KeyUsageDigitalSignature, 0)
	}
	return path[i].checkUse(x509.KeyUsageCertSign, i-1)
}

// checkForSigning refuses expired certificates and a broken chain. The signer cannot know the
// client's trust anchors, so a chain may end anywhere. A fault that only the client can judge,
// or a certificate that is not needed, is a warning.
func checkForSigning(own *certificate, chain []*certificate, now time.Time) (warnings source.ErrorList, _ error) {
	var errs source.ErrorList
	path := pathUp(own, chain, now)
	for i, c := range path {
		place := source.Pos{File: c.file}
		if err := c.checkExpiry(now); err != nil {
			errs.Addf(place, "%w; have it renewed", err)
		}
		if now.Before(c.NotBefore) {
			warnings.Addf(place, "the certificate %s is not valid before %s", c.name(), c.NotBefore.UTC().Format(time.DateOnly))
		}
		if err := checkPlace(path, i); err != nil {
			warnings.Addf(place, "pkg may refuse the signature: %w", err)
		}
	}
	last := path[len(path)-1]
	unused := slices.DeleteFunc(slices.Clone(chain), func(c *certificate) bool { return contains(path, c) || c.issuedAny(path) })
	namesake := slices.IndexFunc(unused, last.namesAsIssuer)
	switch isRoot := last.namesAsIssuer(last); {
	case namesake >= 0 && !isRoot:
		errs.Addf(source.Pos{File: unused[namesake].file}, "the chain is broken: this %s has another key than the one that signed %s; give the issuer's own certificate",
			last.issuerName(), last.name())
	case len(path) == 1 && len(unused) > 0 && !isRoot:
		errs.Addf(source.Pos{File: own.file}, "the chain is broken: %s was issued by %s, which is not in the chain; add that certificate", own.name(), own.issuerName())
	default:
		for _, c := range unused {
			warnings.Addf(source.Pos{File: c.file}, "the certificate %s is no part of the chain, which ends at %s; if one is missing between the two, add it", c.name(), last.name())
		}
	}
	return warnings, errs.Err()
}

// issuedAny reports whether c is an issuer of one of the certificates, as a renewed authority's old certificate is.
func (c *certificate) issuedAny(certificates []*certificate) bool {
	return slices.ContainsFunc(certificates, func(other *certificate) bool { return other.isIssuedBy(c) })
}

// Anchors are the certificates that are trusted without proof.
type Anchors struct {
	certificates []*certificate
	// Unreadable has an error for each file of the folder that gave no certificate.
	Unreadable []error
}

// ReadAnchors reads the PEM files in a folder, as pkg reads its trust-anchor-directory.
func ReadAnchors(dir string) (*Anchors, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, syscall.ENOTDIR) {
		return nil, fmt.Errorf("%s is not a folder; put the trusted certificates in a folder of their own, and name that", dir)
	}
	if err != nil {
		return nil, fmt.Errorf("the folder of trust anchors, %s: %w", dir, source.Cause(err))
	}
	anchors := &Anchors{}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			continue
		}
		found, err := readCertificates(path)
		if err != nil {
			anchors.Unreadable = append(anchors.Unreadable, err)
		}
		anchors.certificates = append(anchors.certificates, found...)
	}
	return anchors, nil
}

// Len returns the number of certificates.
func (a *Anchors) Len() int { return len(a.certificates) }

// trust returns the certificates from own up to and including a trust anchor, or why there is no such path.
func (a *Anchors) trust(own *certificate, chain []*certificate, now time.Time) ([]*certificate, error) {
	var anchors, trusted []*certificate
	if a != nil {
		anchors = a.certificates
	}
	path := pathUp(own, chain, now)
	for i, c := range path {
		if err := checkPlace(path, i); err != nil && trusted == nil {
			return nil, err
		} else if err != nil {
			break
		}
		// The path goes on past an anchor, since a required name may be further up.
		if at := slices.IndexFunc(anchors, c.isIssuedBy); at >= 0 {
			trusted = append(slices.Clone(path[:i+1]), anchors[at])
		}
	}
	if trusted != nil {
		return trusted, nil
	}
	last := path[len(path)-1]
	if last.namesAsIssuer(last) {
		return nil, fmt.Errorf("its chain ends at %s, which is not a trust anchor", last.name())
	}
	return nil, fmt.Errorf("%s was issued by %s, which is neither a trust anchor nor in its chain", last.name(), last.issuerName())
}
