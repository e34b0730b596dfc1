package signature

import (
	"crypto"
	"crypto/rsa"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Signer makes signatures. Package publish exports it under an alias, so its
// fields are hidden and the rest of its interface is this package's functions.
type Signer struct{ identity *Identity }

// Identity is what a Signer signs with.
type Identity struct {
	Algorithm Algorithm
	// Name is the subject of the signer's certificate, for messages.
	Name string
	// Key is nil, and there are no Certificates, if the algorithm needs no key.
	Key *rsa.PrivateKey
	// Certificates are in PEM form: the signer's, then those of its chain.
	Certificates [][]byte
	// SecondHash describes the certificates beside SHA-1: SHA-512/256 as a rule, or SHA-256, or 0 for none.
	SecondHash crypto.Hash
}

// NewSigner returns the signer for an identity that the caller has checked.
func NewSigner(identity Identity) *Signer { return &Signer{&identity} }

// String names the algorithm and the certificate. It never shows the key.
func (s *Signer) String() string {
	if s.identity.Key == nil {
		return string(s.identity.Algorithm)
	}
	return fmt.Sprintf("%s (%s)", s.identity.Name, s.identity.Algorithm)
}

// Certificates returns the payloads that a signature by s refers to.
func Certificates(s *Signer) [][]byte { return s.identity.Certificates }

// Sign returns the signature action for the actions of a manifest in its
// published form. stored holds each of [Certificates] as the destination stores
// it, gzipped, since the action describes those bytes and signs itself.
func Sign(s *Signer, actions []*ips.Action, stored [][]byte) (*ips.Action, error) {
	id := s.identity
	a := ips.NewAction(ips.Signature, "algorithm", string(id.Algorithm), "version", version)
	if id.Key != nil {
		id.describeCertificates(a, stored)
	}
	value := digest(id.Algorithm.Hash(), actions, a)
	if id.Key != nil {
		var err error
		value, err = rsa.SignPKCS1v15(nil, id.Key, id.Algorithm.Hash(), value)
		if err != nil {
			return nil, fmt.Errorf("signing as %s: %w", s, err)
		}
	}
	a.Add("value", hex.EncodeToString(value))
	return a, nil
}

func (id *Identity) describeCertificates(a *ips.Action, stored [][]byte) {
	size := func(data []byte) string { return strconv.Itoa(len(data)) }
	second := func(data []byte) string {
		h := id.SecondHash.New()
		h.Write(data)
		return hex.EncodeToString(h.Sum(nil))
	}
	secondName := map[crypto.Hash]string{crypto.SHA512_256: "sha512t_256", crypto.SHA256: "sha256"}[id.SecondHash]

	a.Payload = payload.HashOf(id.Certificates[0])
	a.Add("pkg.size", size(id.Certificates[0]))
	a.Add("pkg.csize", size(stored[0]))
	a.Add("chash", payload.HashOf(stored[0]))
	if secondName != "" {
		a.Add("pkg.content-hash", "gzip:"+secondName+":"+second(stored[0]))
	}
	chain, storedChain := id.Certificates[1:], stored[1:]
	if len(chain) == 0 {
		return
	}
	a.Add("chain", words(chain, payload.HashOf))
	a.Add("chain.sizes", words(chain, size))
	a.Add("chain.chashes", words(storedChain, payload.HashOf))
	a.Add("chain.csizes", words(storedChain, size))
	if secondName != "" {
		a.Add("pkg.chain."+secondName, words(chain, second))
		a.Add("pkg.chain.chashes."+secondName, words(storedChain, second))
	}
}

// words returns one value with a word for each certificate. Repeating the attribute would lose their order.
func words(certificates [][]byte, word func([]byte) string) string {
	all := make([]string, len(certificates))
	for i, c := range certificates {
		all[i] = word(c)
	}
	return strings.Join(all, " ")
}

// Find returns the signature that s has made of a manifest, or nil. It is an
// error if the manifest has one with the same certificate and algorithm that is
// false or has another chain, since a second one beside it would mend nothing.
func Find(s *Signer, actions []*ips.Action) (*ips.Action, error) {
	id := s.identity
	var key *rsa.PublicKey
	var certificate, chain string
	if id.Key != nil {
		key, certificate, chain = &id.Key.PublicKey, payload.HashOf(id.Certificates[0]), words(id.Certificates[1:], payload.HashOf)
	}
	var found *ips.Action
	for _, a := range actions {
		if a.Type != ips.Signature || AlgorithmOf(a) != id.Algorithm || WhyIgnored(a) != "" || a.Payload != certificate {
			continue
		}
		if err := Check(actions, a, key); err != nil {
			return nil, fmt.Errorf("it has a signature by %s already, but %w; publish the package again", s, err)
		}
		if a.Get("chain") != chain {
			return nil, fmt.Errorf("it is signed by %s already, with another chain; give that chain, or publish the package again", s)
		}
		found = a
	}
	return found, nil
}
