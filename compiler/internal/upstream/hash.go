package upstream

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"os"
	"strings"
)

var algorithms = map[string]func() hash.Hash{
	"md5": md5.New, "sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New,
	"sha384": sha512.New384, "sha512": sha512.New,
}

// CheckHash returns an error unless text is ALGORITHM:HEX.
func CheckHash(text string) error {
	algorithm, digest := splitHash(text)
	newHash := algorithms[algorithm]
	if newHash == nil {
		return fmt.Errorf("hash %.40q is not ALGORITHM:HEX with md5, sha1, sha224, sha256, sha384 or sha512", text)
	}
	if sum, err := hex.DecodeString(digest); err != nil || len(sum) != newHash().Size() {
		return fmt.Errorf("%s takes %d hexadecimal digits, not %.140q", algorithm, 2*newHash().Size(), digest)
	}
	return nil
}

func splitHash(text string) (algorithm, digest string) {
	algorithm, digest, _ = strings.Cut(strings.ToLower(text), ":")
	return algorithm, digest
}

// Verify reads a file once, and returns an error unless it can be opened and has all the hashes.
func Verify(file string, hashes []string) error {
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer f.Close()
	if len(hashes) == 0 {
		return nil
	}
	sums := make([]hash.Hash, len(hashes))
	writers := make([]io.Writer, len(hashes))
	for i, text := range hashes {
		if err := CheckHash(text); err != nil {
			return err
		}
		algorithm, _ := splitHash(text)
		sums[i] = algorithms[algorithm]()
		writers[i] = sums[i]
	}
	if _, err := io.Copy(io.MultiWriter(writers...), f); err != nil {
		return err
	}
	for i, text := range hashes {
		algorithm, digest := splitHash(text)
		if got := hex.EncodeToString(sums[i].Sum(nil)); got != digest {
			return fmt.Errorf("wrong checksum: its %s is %s, and the recipe says %s", algorithm, got, digest)
		}
	}
	return nil
}
