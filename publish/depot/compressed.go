package depot

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

// sendCompressed uploads the payloads as they are stored, and then the manifest.
func (t *Transaction) sendCompressed(ctx context.Context, items []item) error {
	actions := actionsOf(items)
	loaded := uploadOrder(items)
	err := t.depot.each(ctx, len(loaded), func(ctx context.Context, n int) (err error) {
		i := loaded[n]
		actions[i], err = t.compress(ctx, items[i])
		return about(items[i].action, err)
	})
	if err != nil {
		return err
	}
	return t.postManifest(ctx, ips.Text(actions))
}

// uploadOrder returns the indexes of the items that have content, with the large
// ones spread among the rest. Large files tend to share a folder, and the depot
// would have nothing to do while all uploads wait for the compressor.
func uploadOrder(items []item) (order []int) {
	const largeSize = 1 << 20
	var small, large []int
	for i, it := range items {
		switch {
		case it.content == nil:
		case it.content.Size < largeSize:
			small = append(small, i)
		default:
			large = append(large, i)
		}
	}
	for n, i := range large {
		share := len(small) / (len(large) - n)
		order, small = append(append(order, i), small[:share]...), small[share:]
	}
	return append(order, small...)
}

// compress sees that the depot gets an item's payload, and returns its action as published.
func (t *Transaction) compress(ctx context.Context, it item) (*ips.Action, error) {
	r, err := it.content.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	content, err := payload.Begin(ctx, r, it.content.Size, "")
	if err != nil {
		return nil, err
	}
	defer content.Release()
	stored, err := t.uploaded.Get(content.Hash(), func() (payload.Sums, error) { return t.deliver(ctx, content, it.content) })
	if err != nil {
		return nil, err
	}
	plain, elf, err := content.Describe(ctx, it.content.Warn)
	digest := payload.Digest{Plain: plain, Stored: stored}
	return digest.Apply(it.action, elf), err
}

// deliver compresses and uploads a payload unless the depot has it, and describes the copy that counts.
func (t *Transaction) deliver(ctx context.Context, content *payload.Content, p *publish.Payload) (payload.Sums, error) {
	hash := content.Hash().String()
	// A depot that corrects manifests is not asked about a payload that is quicker
	// to send than to ask for. A signed manifest cannot be corrected.
	const worthAsking = 8 << 10
	if p.Size > worthAsking || t.signer != nil || !t.depot.offers(protocol.Checked, 0) {
		stored, err := t.depot.held(ctx, t.fmri.Publisher, hash)
		if !errors.Is(err, fs.ErrNotExist) {
			return stored, err
		}
	}
	var packed payload.Spool
	defer packed.Release()
	digest, err := content.Compress(ctx, &packed, payload.Compressor(p.Compression))
	if err != nil {
		return payload.Sums{}, err
	}
	return digest.Stored, t.upload(ctx, hash, &packed)
}

// upload sends a compressed payload.
func (t *Transaction) upload(ctx context.Context, hash string, packed *payload.Spool) error {
	_, err := t.depot.call(ctx, request{
		method: http.MethodPost, path: "file/1/" + t.id, header: http.Header{protocol.SetAttr + "0": {"basename=" + hash}},
		body: packed.Open, size: packed.Size(), writes: true,
	})
	return err
}

// postManifest adds lines to the transaction's manifest.
func (t *Transaction) postManifest(ctx context.Context, text []byte) error {
	if len(text) == 0 {
		return nil
	}
	if t.signer != nil || t.operation == opAppend {
		t.posted = append(t.posted, text...)
	}
	var packed payload.Spool
	defer packed.Release()
	if err := payload.Fast.Gzip(ctx, &packed, bytes.NewReader(text)); err != nil { // the depot stores it plain
		return err
	}
	_, err := t.depot.call(ctx, request{
		method: http.MethodPost, path: "manifest/1/" + t.id, body: packed.Open, size: packed.Size(), writes: true, once: true,
	})
	return err
}

// held describes the depot's own copy of a payload, which it keeps whatever is uploaded.
func (d *Depot) held(ctx context.Context, publisher, hash string) (payload.Sums, error) {
	if d.offers("file", 2) {
		header, err := d.call(ctx, request{method: http.MethodHead, path: d.at(publisher, "file/2/"+hash)})
		if sums, ok := storedSums(header); ok || err != nil {
			return sums, err
		}
	}
	digest, err := payload.MeasureStored(ctx, func() (io.ReadCloser, error) { return d.Stored(ctx, publisher, hash) })
	return digest.Stored, err
}

// storedSums reads the reply to HEAD file/2, and reports whether it said all.
func storedSums(header http.Header) (sums payload.Sums, ok bool) {
	size, err := strconv.ParseInt(header.Get("Content-Length"), 10, 64)
	sums.Size = size
	read := func(into []byte, prefix string) bool {
		for name, values := range header {
			if digits, ok := strings.CutPrefix(values[0], prefix); ok && strings.HasPrefix(name, protocol.StoredAttr) {
				_, err := io.ReadFull(hex.NewDecoder(strings.NewReader(digits)), into)
				return err == nil
			}
		}
		return false
	}
	return sums, err == nil && read(sums.SHA1[:], "chash=") && read(sums.SHA512[:], "pkg.content-hash=gzip:sha512t_256:")
}
