// Package sign reads signing keys and certificates, and checks the signatures of
// published packages as pkg does. [publish.Options] takes the signer that [Load]
// returns, for [publish.Send], [publish.Copy] and [publish.Sign].
package sign

import (
	"cmp"
	"crypto"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/signature"
)

// Options says what to sign with. The files are in PEM form. With no Key, a
// signature is only a hash of the manifest: it shows damage, but not who signed.
type Options struct {
	// Key is the file of an RSA private key with no passphrase.
	Key string
	// Certificate is the file of the key's certificate. Any further ones in it join the chain.
	Certificate string
	// Chain has the files of the certificates between that one and a trust anchor, in any order.
	Chain []string
	// Algorithm is rsa-sha256, rsa-sha384 or rsa-sha512 with a Key, and sha256,
	// sha384 or sha512 without. The default is the first of the three.
	Algorithm string
	// CertificateHash is the hash that describes the certificates beside SHA-1:
	// sha512t_256, which is the default, sha256, or sha1 for none.
	CertificateHash string
	// Warn is told of what is no reason to refuse, but may stop pkg from installing.
	Warn func(error)
}

// ErrOptions is the cause when Options contradict each other, whatever their files hold.
var ErrOptions = errors.New("the signing options do not go together")

// Load returns a signer. It refuses a key that is not the certificate's, an
// expired certificate, and a chain that does not link up with the certificate.
// No error and no warning shows any part of the key.
func Load(o Options) (*publish.Signer, error) {
	id, err := o.check()
	if err != nil {
		return nil, err
	}
	if o.Key == "" {
		return signature.NewSigner(id), nil
	}
	var errs source.ErrorList
	var certificates []*certificate
	for _, path := range append([]string{o.Certificate}, o.Chain...) {
		found, err := readCertificates(path)
		errs.Add(err)
		certificates = append(certificates, found...)
	}
	id.Key, err = readKey(o.Key)
	errs.Add(err)
	if err := errs.Err(); err != nil {
		return nil, err
	}
	own := certificates[0]
	if !id.Key.PublicKey.Equal(own.PublicKey) {
		errs.Addf(source.Pos{File: o.Key}, "this is not the key of %s in %s; give the key that the certificate was issued for", own.name(), own.file)
	}
	warnings, err := checkForSigning(own, certificates[1:], time.Now())
	errs.Add(err)
	if err := errs.Err(); err != nil {
		return nil, err
	}
	if o.Warn != nil && len(warnings) > 0 {
		o.Warn(warnings)
	}
	id.Name = own.name()
	for _, c := range certificates {
		// Only the certificate is published, never what else its file holds, such as the key.
		id.Certificates = append(id.Certificates, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Raw}))
	}
	return signature.NewSigner(id), nil
}

// check returns what the options say without their files.
func (o Options) check() (signature.Identity, error) {
	algorithm := signature.Algorithm(cmp.Or(o.Algorithm, "rsa-sha256"))
	if o.Algorithm == "" && o.Key == "" {
		algorithm = "sha256"
	}
	hashes := map[string]crypto.Hash{"": crypto.SHA512_256, "sha512t_256": crypto.SHA512_256, "sha256": crypto.SHA256, "sha1": 0}
	second, known := hashes[o.CertificateHash]
	var fault string
	switch {
	case slices.ContainsFunc(append([]string{o.Key, o.Certificate, o.Algorithm}, o.Chain...), isFileContent):
		fault = "a signing option holds the text of a key or certificate; give the name of its file"
	case o.Key != "" && o.Certificate == "":
		fault = "a signing key needs its certificate"
	case o.Key == "" && (o.Certificate != "" || len(o.Chain) > 0):
		fault = "certificates need the signing key"
	case algorithm.Hash() == 0:
		fault = fmt.Sprintf("%.40q is not a signature algorithm; choose rsa-sha256, rsa-sha384 or rsa-sha512, or with no key sha256, sha384 or sha512", algorithm)
	case algorithm.NeedsKey() && o.Key == "":
		fault = fmt.Sprintf("the algorithm %s needs a key and its certificate", algorithm)
	case !algorithm.NeedsKey() && o.Key != "":
		fault = fmt.Sprintf("the algorithm %s uses no key; choose rsa-%[1]s", algorithm)
	case !known:
		fault = fmt.Sprintf("%.40q is not a hash for certificates; choose sha512t_256, sha256 or sha1", o.CertificateHash)
	default:
		return signature.Identity{Algorithm: algorithm, SecondHash: second}, nil
	}
	return signature.Identity{}, disk.Errorf(ErrOptions, "%s", fault)
}

// isFileContent recognizes a key that was given in place of its file's name, as
// a secret of a build service easily is, so that no message repeats it.
func isFileContent(name string) bool {
	const shortestKey = 800 // characters of base64, at 1024 bits
	return strings.Contains(name, "-----BEGIN") || strings.Contains(name, "\n") || len(name) >= shortestKey
}

func readKey(path string) (*rsa.PrivateKey, error) {
	blocks, err := readPEM(path)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(blocks, func(b *pem.Block) bool { return strings.HasSuffix(b.Type, "PRIVATE KEY") })
	place := source.Pos{File: path}
	if at < 0 {
		return nil, source.Errorf(place, "holds no private key in PEM form")
	}
	block := blocks[at]
	if block.Type == "ENCRYPTED PRIVATE KEY" || block.Headers["DEK-Info"] != "" {
		return nil, source.Errorf(place, "the key has a passphrase; give it without one, such as by <(openssl pkey -in %s)", path)
	}
	// The parsers' own errors are left out, since they can quote the key.
	key, err := x509.ParsePKCS1PrivateKey(block.Bytes)
	if err != nil {
		other, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		key, _ = other.(*rsa.PrivateKey)
	}
	const fewestBits = 1024
	switch {
	case key == nil:
		return nil, source.Errorf(place, "the key is damaged or is not an RSA key, the only kind that pkg checks")
	case key.N.BitLen() < fewestBits:
		return nil, source.Errorf(place, "the key has only %d bits; make one of 2048 or more", key.N.BitLen())
	}
	return key, nil
}

// readPEM returns the blocks of a file.
func readPEM(path string) ([]*pem.Block, error) {
	text, err := source.ReadFile(path)
	return decodePEM([]byte(text)), err
}

func decodePEM(text []byte) (blocks []*pem.Block) {
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		blocks = append(blocks, block)
	}
	return blocks
}
