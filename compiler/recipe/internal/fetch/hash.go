// Package fetch brings sources into a cache, and checks them.
package fetch

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"strings"
)

var algorithms = map[string]func() hash.Hash{
	"md5": md5.New, "sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New,
	"sha384": sha512.New384, "sha512": sha512.New,
}

// Hash is the digest that a file must have.
type Hash struct {
	algorithm, digest string
}

// ParseHash parses ALGORITHM:HEX.
func ParseHash(text string) (Hash, error) {
	algorithm, digest, _ := strings.Cut(strings.ToLower(text), ":")
	newHash := algorithms[algorithm]
	if newHash == nil {
		return Hash{}, fmt.Errorf("hash %.40q is not ALGORITHM:HEX with md5, sha1, sha224, sha256, sha384 or sha512", text)
	}
	if sum, err := hex.DecodeString(digest); err != nil || len(sum) != newHash().Size() {
		return Hash{}, fmt.Errorf("%s takes %d hexadecimal digits, not %.140q", algorithm, 2*newHash().Size(), digest)
	}
	return Hash{algorithm, digest}, nil
}

// CheckHashes reads r once, and returns an error unless it has all the hashes.
func CheckHashes(r io.Reader, hashes []Hash) error {
	if len(hashes) == 0 {
		return nil
	}
	sums := make([]hash.Hash, len(hashes))
	writers := make([]io.Writer, len(hashes))
	for i, h := range hashes {
		sums[i] = algorithms[h.algorithm]()
		writers[i] = sums[i]
	}
	if _, err := io.Copy(io.MultiWriter(writers...), r); err != nil {
		return err
	}
	for i, h := range hashes {
		if got := hex.EncodeToString(sums[i].Sum(nil)); got != h.digest {
			return fmt.Errorf("wrong checksum: its %s is %s, and the recipe says %s", h.algorithm, got, h.digest)
		}
	}
	return nil
}
