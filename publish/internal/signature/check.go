package signature

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	_ "crypto/sha256" // for crypto.SHA256
	_ "crypto/sha512" // for crypto.SHA384, crypto.SHA512 and crypto.SHA512_256
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// version is the only version of the signature action that there is.
const version = "0"

func versionOf(a *ips.Action) string {
	if given, ok := a.Lookup("version"); ok {
		return given
	}
	return version
}

// Algorithm is the value of a signature's algorithm attribute, such as rsa-sha256.
type Algorithm string

// Hash returns the algorithm's hash function, or 0 if pkg does not know the algorithm.
func (a Algorithm) Hash() crypto.Hash {
	switch strings.TrimPrefix(string(a), "rsa-") {
	case "sha256":
		return crypto.SHA256
	case "sha384":
		return crypto.SHA384
	case "sha512":
		return crypto.SHA512
	}
	return 0
}

// NeedsKey reports whether the algorithm signs the hash. The others only record it.
func (a Algorithm) NeedsKey() bool { return strings.HasPrefix(string(a), "rsa-") }

// AlgorithmOf returns the algorithm of a signature action.
func AlgorithmOf(a *ips.Action) Algorithm { return Algorithm(a.Get("algorithm")) }

// HasCertificate reports whether a signature action has a payload, which is the signer's certificate.
func HasCertificate(a *ips.Action) bool { return a.Payload != "" && a.Payload != "NOHASH" }

// WhyIgnored returns the reason that pkg passes over a signature action, or "" if it checks it.
func WhyIgnored(a *ips.Action) string {
	switch algorithm := AlgorithmOf(a); {
	case len(a.Variants()) > 0:
		return "it is tagged with a variant"
	case versionOf(a) != version:
		return fmt.Sprintf("it has the unknown version %.20q", versionOf(a))
	case algorithm.Hash() == 0:
		return fmt.Sprintf("it has the unknown algorithm %.40q", algorithm)
	case HasCertificate(a) && !algorithm.NeedsKey():
		return fmt.Sprintf("it has a certificate, which the algorithm %s does not use", algorithm)
	}
	return ""
}

var (
	errMismatch = errors.New("it does not match the manifest, so one of the two was changed after signing")
	errRepeated = errors.New("the manifest has it more than once, which pkg refuses")
)

// Check returns an error unless own, one of the actions, is a true signature of
// the others. key is that of its certificate, and nil for a hash alone.
func Check(actions []*ips.Action, own *ips.Action, key *rsa.PublicKey) error {
	if slices.ContainsFunc(actions, func(a *ips.Action) bool { return a != own && a.Equal(own) }) {
		return errRepeated
	}
	algorithm := AlgorithmOf(own)
	if algorithm.NeedsKey() && key == nil {
		return fmt.Errorf("it has no certificate, which the algorithm %s needs", algorithm)
	}
	value, err := hex.DecodeString(own.Get("value"))
	if err != nil {
		return errors.New("its value is not hexadecimal")
	}
	sum := digest(algorithm.Hash(), actions, own)
	if key == nil && !bytes.Equal(value, sum) || key != nil && rsa.VerifyPKCS1v15(key, algorithm.Hash(), sum, value) != nil {
		return errMismatch
	}
	return nil
}

// ReadCertificate reads a certificate, plain or as it is stored, up to a limit that no true one comes near.
func ReadCertificate(r io.Reader) ([]byte, error) {
	const limit = 1 << 20
	data, err := io.ReadAll(io.LimitReader(r, limit+1))
	if len(data) > limit {
		return nil, errors.New("it is too large to be a certificate")
	}
	return data, err
}

// CheckAppended returns an error unless the actions can be added to a published package.
func CheckAppended(actions []*ips.Action) error {
	if slices.ContainsFunc(actions, func(a *ips.Action) bool { return a.Type != ips.Signature }) {
		return errors.New("only a signature can be added to a package that is published")
	}
	return nil
}
