package sign

import (
	"bytes"
	"cmp"
	"crypto/rsa"
	"crypto/x509"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// certificate is an X.509 certificate, judged by pkg's rules and not by those of TLS.
type certificate struct {
	*x509.Certificate
	file string // where it was read, or ""
	// badExtensions is why its extensions could not be read. It then shows none.
	badExtensions error
}

func readCertificates(path string) ([]*certificate, error) {
	blocks, err := readPEM(path)
	if err != nil {
		return nil, err
	}
	certificates, err := parseCertificates(blocks)
	if err != nil {
		return nil, source.Errorf(source.Pos{File: path}, "%w", err)
	}
	for _, c := range certificates {
		c.file = path
	}
	return certificates, nil
}

// parseCertificates returns at least one certificate, or an error.
func parseCertificates(blocks []*pem.Block) (certificates []*certificate, _ error) {
	for _, block := range blocks {
		if block.Type != "CERTIFICATE" && block.Type != "X509 CERTIFICATE" {
			continue
		}
		c := &certificate{}
		c.Certificate, c.badExtensions = x509.ParseCertificate(block.Bytes)
		if c.badExtensions != nil {
			c.Certificate = parseWithoutExtensions(block.Bytes)
		}
		if c.Certificate == nil {
			return nil, fmt.Errorf("holds a damaged certificate (%w)", c.badExtensions)
		}
		certificates = append(certificates, c)
	}
	if certificates == nil {
		return nil, errors.New("holds no certificate in PEM form")
	}
	return certificates, nil
}

// parseWithoutExtensions reads a certificate whose extensions crypto/x509
// refuses, or returns nil. Judging extensions is the client's part.
func parseWithoutExtensions(der []byte) *x509.Certificate {
	var parts, fields []asn1.RawValue
	if _, err := asn1.Unmarshal(der, &parts); err != nil || len(parts) == 0 {
		return nil
	}
	signed := parts[0].FullBytes
	if _, err := asn1.Unmarshal(signed, &fields); err != nil {
		return nil
	}
	const extensionsTag = 3
	fields = slices.DeleteFunc(fields, func(f asn1.RawValue) bool { return f.Class == asn1.ClassContextSpecific && f.Tag == extensionsTag })
	// What has just been read as ASN.1 can be written as that.
	parts[0].FullBytes, _ = asn1.Marshal(fields)
	bare, _ := asn1.Marshal(parts)
	c, err := x509.ParseCertificate(bare)
	if err != nil {
		return nil
	}
	c.Raw, c.RawTBSCertificate = der, signed
	return c
}

// name returns the common name, by which pkg's require-names knows a certificate, in quotes.
func (c *certificate) name() string {
	return fmt.Sprintf("%q", cmp.Or(c.Subject.CommonName, c.Subject.String()))
}

func (c *certificate) issuerName() string {
	return fmt.Sprintf("%q", cmp.Or(c.Issuer.CommonName, c.Issuer.String()))
}

// namesAsIssuer reports whether c says that it was issued under the name of other.
func (c *certificate) namesAsIssuer(other *certificate) bool {
	// One name can be encoded in several ways.
	return bytes.Equal(c.RawIssuer, other.RawSubject) || c.Issuer.String() == other.Subject.String()
}

// isIssuedBy reports whether the key of other has signed c.
func (c *certificate) isIssuedBy(other *certificate) bool {
	return c.namesAsIssuer(other) && other.CheckSignature(c.SignatureAlgorithm, c.RawTBSCertificate, c.Signature) == nil
}

// checkExpiry returns an error if the certificate has expired. pkg itself does not look at dates.
func (c *certificate) checkExpiry(now time.Time) error {
	if now.After(c.NotAfter) {
		return fmt.Errorf("the certificate %s expired on %s", c.name(), c.NotAfter.UTC().Format(time.DateOnly))
	}
	return nil
}

// checkUse returns the reason that pkg would refuse the certificate for a use:
// signing packages, or signing certificates with this many authorities below it.
func (c *certificate) checkUse(use x509.KeyUsage, below int) error {
	const knownUses = x509.KeyUsageDigitalSignature | x509.KeyUsageCertSign | x509.KeyUsageCRLSign
	const basicConstraints, keyUsage = "2.5.29.19", "2.5.29.15"
	var critical []string
	limitsUse := false
	for _, extension := range c.Extensions {
		id := extension.Id.String()
		limitsUse = limitsUse || id == keyUsage
		if extension.Critical && id != basicConstraints && id != keyUsage {
			critical = append(critical, id)
		}
	}
	_, isRSA := c.PublicKey.(*rsa.PublicKey)
	var fault string
	switch {
	case c.badExtensions != nil:
		fault = fmt.Sprintf("has extensions that cannot be read (%v)", c.badExtensions)
	case !isRSA:
		fault = "has no RSA key"
	case critical != nil:
		fault = "has a critical extension that pkg does not know: " + strings.Join(critical, ", ")
	case c.KeyUsage&^knownUses != 0:
		fault = "has a key usage that pkg does not know; it takes only digitalSignature, keyCertSign and cRLSign"
	case use == x509.KeyUsageDigitalSignature && limitsUse && c.KeyUsage&use == 0:
		fault = "lacks the key usage digitalSignature"
	case use == x509.KeyUsageCertSign && (!c.IsCA || limitsUse && c.KeyUsage&use == 0):
		fault = "is not that of an authority, which needs CA:TRUE and the key usage keyCertSign"
	case use == x509.KeyUsageCertSign && c.MaxPathLen >= 0 && below > c.MaxPathLen:
		fault = fmt.Sprintf("allows %d authorities below it, and there are %d", c.MaxPathLen, below)
	default:
		return nil
	}
	return fmt.Errorf("the certificate %s %s", c.name(), fault)
}
