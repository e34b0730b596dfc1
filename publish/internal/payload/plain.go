package payload

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Plain unpacks a stored payload, which it closes in the end. The reader gives
// an error in place of io.EOF unless the content is what the action says, and
// never more bytes than the action's size.
func Plain(stored io.ReadCloser, a *ips.Action) (io.ReadCloser, error) {
	r := &plainReader{Closer: stored, action: a, sums: newSummer(), size: -1}
	if size, err := strconv.ParseInt(a.Get("pkg.size"), 10, 64); err == nil {
		r.size = size
	}
	var err error
	r.plain, err = gzip.NewReader(stored)
	if err != nil {
		stored.Close()
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return nil, r.fault(err)
	}
	return r, nil
}

type plainReader struct {
	io.Closer
	plain  io.Reader
	action *ips.Action
	size   int64
	sums   *summer
}

func (r *plainReader) Read(p []byte) (int, error) {
	n, err := r.plain.Read(p)
	_, _ = r.sums.Write(p[:n])
	switch {
	case r.size >= 0 && r.sums.size > r.size:
		return 0, r.fault(errors.New("it is longer than the manifest says"))
	case err == nil:
		return n, nil
	case !errors.Is(err, io.EOF):
		return n, r.fault(err)
	case !r.sums.sums().isPlainOf(r.action):
		return n, r.fault(errors.New("its content does not have the manifest's hash and size"))
	}
	return n, io.EOF
}

func (r *plainReader) fault(cause error) error {
	return fmt.Errorf("payload %s of %s: %w", r.action.Payload, r.action.Key(), cause)
}

func (s Sums) isPlainOf(a *ips.Action) bool {
	return a.Payload == s.SHA1.String() && s.agrees(a, "pkg.size", plainPrefix)
}

// agrees reports whether the action's size and SHA-512, where it has them, are these.
func (s Sums) agrees(a *ips.Action, sizeName, prefix string) bool {
	for _, attr := range a.Attrs {
		if attr.Name == sizeName && attr.Value != strconv.FormatInt(s.Size, 10) {
			return false
		}
		if value, ok := strings.CutPrefix(attr.Value, prefix); ok && attr.Name == "pkg.content-hash" &&
			value != hex.EncodeToString(s.SHA512[:]) {
			return false
		}
	}
	return true
}

// PlainIs reports whether all that an action says of the plain content is true.
func (d *Digest) PlainIs(a *ips.Action) bool { return d.Plain.isPlainOf(a) }

// StoredIs reports whether all that an action says of the stored bytes is true.
func (d *Digest) StoredIs(a *ips.Action) bool {
	chash, claimed := a.Lookup("chash")
	return (!claimed || chash == d.Stored.SHA1.String()) && d.Stored.agrees(a, "pkg.csize", storedPrefix)
}
