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
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

// sendCompressed uploads the payloads as they are stored, and then the manifest.
func (t *Transaction) sendCompressed(ctx context.Context, items []item) error {
	actions := make([]*ips.Action, len(items))
	var loaded []int
	for i, it := range items {
		if actions[i] = it.action; it.content != nil {
			loaded = append(loaded, i)
		}
	}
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

// compress sees that the depot gets an item's payload, and returns its action as published.
func (t *Transaction) compress(ctx context.Context, it item) (*ips.Action, error) {
	plain, err := it.content.Open()
	if err != nil {
		return nil, err
	}
	defer plain.Close()
	var packed spool
	defer packed.close()
	digest, err := payload.Compress(ctx, &packed, payload.Sized(plain, it.content.Size))
	if err != nil {
		return nil, err
	}
	hash := digest.Plain.SHA1.String()
	// A depot that corrects manifests is asked only where that can save time.
	const worthAsking = 32 << 10
	if packed.size > worthAsking || !t.depot.offers(protocol.Checked, 0) {
		stored, err := t.depot.held(ctx, t.fmri.Publisher, hash)
		if err == nil {
			digest.Stored = stored
			return digest.Apply(it.action), nil
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return digest.Apply(it.action), t.upload(ctx, hash, &packed)
}

// upload sends a compressed payload, once for each transaction.
func (t *Transaction) upload(ctx context.Context, hash string, packed *spool) error {
	if _, taken := t.uploaded.LoadOrStore(hash, true); taken {
		return nil
	}
	_, err := t.depot.call(ctx, request{
		method: http.MethodPost, path: "file/1/" + t.id, header: http.Header{protocol.SetAttr + "0": {"basename=" + hash}},
		body: packed.open, size: packed.size, writes: true,
	})
	return err
}

// postManifest adds lines to the transaction's manifest.
func (t *Transaction) postManifest(ctx context.Context, text []byte) error {
	if len(text) == 0 {
		return nil
	}
	var packed spool
	defer packed.close()
	if _, err := payload.Compress(ctx, &packed, bytes.NewReader(text)); err != nil {
		return err
	}
	_, err := t.depot.call(ctx, request{
		method: http.MethodPost, path: "manifest/1/" + t.id, body: packed.open, size: packed.size, writes: true, once: true,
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
	stored, err := d.Stored(ctx, publisher, hash)
	if err != nil {
		return payload.Sums{}, err
	}
	defer stored.Close()
	digest, err := payload.Measure(ctx, stored)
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
