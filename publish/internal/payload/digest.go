// Package payload hashes and compresses payloads as pkg stores them, on all
// cores and in bounded memory. The stored bytes depend on the content alone.
package payload

import (
	"crypto/sha1"
	"crypto/sha512"
	"encoding/hex"
	"fmt"
	"hash"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Hash is the SHA-1 that names a payload.
type Hash [sha1.Size]byte

func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// HashOf returns the SHA-1 of data as pkg writes it.
func HashOf(data []byte) string { return Hash(sha1.Sum(data)).String() }

// IsHash reports whether s is a SHA-1 as pkg writes it, and so is safe in a path.
func IsHash(s string) bool {
	if len(s) != 2*sha1.Size {
		return false
	}
	for _, c := range []byte(s) {
		if (c < '0' || c > '9') && (c < 'a' || c > 'f') {
			return false
		}
	}
	return true
}

// ParseHash parses the name of a payload.
func ParseHash(s string) (h Hash, err error) {
	if !IsHash(s) {
		return h, fmt.Errorf("%.70q is not the SHA-1 of a payload", s)
	}
	_, err = hex.Decode(h[:], []byte(s))
	return h, err
}

// Sums describes one form of a payload.
type Sums struct {
	Size   int64
	SHA1   Hash
	SHA512 [sha512.Size256]byte // SHA-512/256
}

// Digest is all that a manifest says of a payload.
type Digest struct {
	Plain, Stored Sums
	// OtherHeader tells a gzip header that pkg's publishers do not recognize.
	OtherHeader bool
	// IsELF tells a payload that starts like an ELF file.
	IsELF bool
}

const (
	plainPrefix  = "file:sha512t_256:"
	storedPrefix = "gzip:sha512t_256:"
)

func sum(data []byte) Sums {
	return Sums{int64(len(data)), sha1.Sum(data), sha512.Sum512_256(data)}
}

// summer is a Writer that makes Sums.
type summer struct {
	size         int64
	sha1, sha512 hash.Hash
}

func newSummer() *summer { return &summer{sha1: sha1.New(), sha512: sha512.New512_256()} }

func (s *summer) Write(p []byte) (int, error) {
	s.size += int64(len(p))
	s.sha1.Write(p)
	return s.sha512.Write(p)
}

func (s *summer) sums() Sums {
	sums := Sums{Size: s.size}
	s.sha1.Sum(sums.SHA1[:0])
	s.sha512.Sum(sums.SHA512[:0])
	return sums
}

// Derived reports whether publication takes an attribute from the payload.
func Derived(name string) bool {
	switch name {
	case "chash", "pkg.size", "pkg.csize", "pkg.content-hash", "elfarch", "elfbits", "elfhash":
		return true
	}
	// Hashes by an algorithm that pkg5 does not compute are the author's own, and stay.
	algorithm, isHash := strings.CutPrefix(name, "pkg.hash.")
	return isHash && (algorithm == "sha256" || algorithm == "sha512t_256") || strings.HasPrefix(name, "pkg.chash.")
}

// Strip returns a copy of an action without its Derived attributes.
func Strip(a *ips.Action) *ips.Action { return strip(a, 0) }

// StripAll returns the actions without their Derived attributes, which
// publication ignores however wrong they are. It copies only those that have any.
func StripAll(actions []*ips.Action) []*ips.Action {
	stripped := slices.Clone(actions)
	for i, a := range actions {
		if slices.ContainsFunc(a.Attrs, func(attr ips.Attr) bool { return Derived(attr.Name) }) {
			stripped[i] = Strip(a)
		}
	}
	return stripped
}

func strip(a *ips.Action, room int) *ips.Action {
	b := *a
	b.Attrs = make([]ips.Attr, 0, len(a.Attrs)+room)
	for _, attr := range a.Attrs {
		if !a.Type.HasPayload() || !Derived(attr.Name) {
			b.Attrs = append(b.Attrs, attr)
		}
	}
	return &b
}

// Apply returns an action as it is published with this payload. elf is nil unless that is an ELF file.
func (d *Digest) Apply(a *ips.Action, elf *ELF) *ips.Action {
	b := strip(a, 10)
	elf.addTo(b)
	b.Payload = d.Plain.SHA1.String()
	b.Add("chash", d.Stored.SHA1.String())
	b.Add("pkg.size", strconv.FormatInt(d.Plain.Size, 10))
	b.Add("pkg.csize", strconv.FormatInt(d.Stored.Size, 10))
	if a.Type != ips.Signature {
		b.Add("pkg.content-hash",
			plainPrefix+hex.EncodeToString(d.Plain.SHA512[:]), storedPrefix+hex.EncodeToString(d.Stored.SHA512[:]))
	}
	return b
}

// DescribesStored reports whether an attribute depends on how the payload is compressed.
func DescribesStored(attr ips.Attr) bool {
	return attr.Name == "chash" || attr.Name == "pkg.csize" || strings.HasPrefix(attr.Name, "pkg.chash.") ||
		attr.Name == "pkg.content-hash" && strings.HasPrefix(attr.Value, "gzip:")
}

// Restate returns a published action with its chash, pkg.csize and gzip content
// hash set to those of this stored payload, and all else kept.
func (d *Digest) Restate(a *ips.Action) *ips.Action {
	b := a.Clone()
	b.Attrs = slices.DeleteFunc(b.Attrs, DescribesStored)
	b.Set("chash", d.Stored.SHA1.String())
	b.Set("pkg.csize", strconv.FormatInt(d.Stored.Size, 10))
	if a.Has("pkg.content-hash") {
		b.Add("pkg.content-hash", storedPrefix+hex.EncodeToString(d.Stored.SHA512[:]))
	}
	return b
}
