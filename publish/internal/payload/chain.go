package payload

import (
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// A signature action has a payload for each certificate of its chain. Each of
// its chain attributes is a list with a word for every one, in the same order.

// IsPlainOf reports whether all that an action says of the plain content of one
// of its payloads is true. That is its own payload or a certificate of its chain.
func (d *Digest) IsPlainOf(a *ips.Action, hash string) bool {
	return (hash != a.Payload || d.PlainIs(a)) && d.Plain.agreesWithChain(a, hash, "chain.sizes", "chain", "pkg.chain.sha512t_256")
}

// IsStoredOf is IsPlainOf for the stored bytes.
func (d *Digest) IsStoredOf(a *ips.Action, hash string) bool {
	return (hash != a.Payload || d.StoredIs(a)) &&
		d.Stored.agreesWithChain(a, hash, "chain.csizes", "chain.chashes", "pkg.chain.chashes.sha512t_256")
}

func (s Sums) agreesWithChain(a *ips.Action, hash, sizes, sha1s, sha512s string) bool {
	if a.Type != ips.Signature {
		return true
	}
	for i, link := range strings.Fields(a.Get("chain")) {
		says := func(name, value string) bool {
			words := strings.Fields(a.Get(name))
			return len(words) == 0 || i < len(words) && words[i] == value
		}
		if link != hash {
			continue
		}
		if !says(sizes, strconv.FormatInt(s.Size, 10)) || !says(sha1s, s.SHA1.String()) || !says(sha512s, hex.EncodeToString(s.SHA512[:])) {
			return false
		}
	}
	return true
}
