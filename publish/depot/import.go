package depot

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

// Import implements [publish.Destination]. A depot that is too old to take
// compressed payloads compresses anew each one that it lacks.
func (d *Depot) Import(ctx context.Context, fmri ips.FMRI, text []byte, from publish.Source) error {
	return d.ImportSigned(ctx, fmri, text, from, nil)
}

// ImportSigned implements [publish.Signable].
func (d *Depot) ImportSigned(ctx context.Context, fmri ips.FMRI, text []byte, from publish.Source, signer *publish.Signer) error {
	actions, err := manifest.Parse(fmri, text)
	if err != nil {
		return err
	}
	t, err := d.begin(ctx, opOpen, fmri, true)
	if err != nil {
		return err
	}
	c := &copier{Transaction: t, from: from, text: text, actions: actions}
	err = t.SignWith(signer)
	if err == nil {
		err = t.run(ctx, c.copy)
	}
	if err == nil {
		err = t.Close(ctx)
	}
	if err != nil {
		return errors.Join(err, t.Abandon(ctx))
	}
	return nil
}

// copier fills a transaction with a package that is published elsewhere.
type copier struct {
	*Transaction
	from    publish.Source
	text    []byte
	actions []*ips.Action
}

func (c *copier) copy(ctx context.Context) error {
	digests, err := c.place(ctx)
	if err != nil {
		return err
	}
	var items []item
	exact, loaded := true, false
	for _, a := range c.actions {
		it := item{action: a}
		missing := slices.ContainsFunc(manifest.Hashes(a), func(hash string) bool { return digests[hash] == nil })
		switch digest := digests[a.Payload]; {
		case a.SetsFMRI():
			continue
		case missing || digest != nil && !c.depot.takesCompressed():
			it, err = c.unpacked(ctx, a)
			if err != nil {
				return about(a, err)
			}
			exact, loaded = false, true
		case digest != nil && !digest.StoredIs(a):
			it.action, exact = digest.Restate(a), false
		default: // a signature's chain
			exact = exact && !slices.ContainsFunc(manifest.Hashes(a), func(hash string) bool { return !digests[hash].IsStoredOf(a, hash) })
		}
		items = append(items, it)
	}
	switch {
	case !exact && manifest.Signed(c.actions) && loaded:
		return fmt.Errorf("%s is signed, and %s is too old to take its manifest unchanged; copy it to the depot's folder instead", c.fmri, c.depot)
	case !exact && manifest.Signed(c.actions):
		return fmt.Errorf("%s is signed, and %s holds some of its payloads compressed otherwise; sign it again there", c.fmri, c.depot)
	case exact && c.depot.offers(protocol.Checked, 0):
		return c.postManifest(ctx, c.text) // it keeps a whole manifest byte for byte
	case c.depot.takesCompressed():
		return c.postManifest(ctx, ips.Text(actionsOf(items)))
	}
	return c.sendPlain(ctx, items)
}

// place uploads the payloads that the depot lacks, if it takes them compressed.
// It returns what is then known of the stored form of each.
func (c *copier) place(ctx context.Context) (map[string]*payload.Digest, error) {
	payloads := manifest.Payloads(c.actions)
	for _, p := range payloads {
		if !payload.IsHash(p.Hash) {
			return nil, about(p.Action, fmt.Errorf("%.60q is not the hash of a payload", p.Hash))
		}
	}
	found := make([]*payload.Digest, len(payloads))
	err := c.depot.each(ctx, len(payloads), func(ctx context.Context, i int) error {
		p := payloads[i]
		stored, err := c.depot.held(ctx, c.fmri.Publisher, p.Hash)
		switch {
		case err == nil:
			found[i] = &payload.Digest{Stored: stored}
		case errors.Is(err, fs.ErrNotExist) && c.depot.takesCompressed():
			found[i], err = c.transfer(ctx, p.Hash, p.Action)
		case errors.Is(err, fs.ErrNotExist):
			err = nil
		}
		return about(p.Action, err)
	})
	digests := make(map[string]*payload.Digest, len(payloads))
	for i, p := range payloads {
		digests[p.Hash] = found[i]
	}
	return digests, err
}

// transfer uploads a payload as its source stores it, once it is found sound.
func (c *copier) transfer(ctx context.Context, hash string, a *ips.Action) (*payload.Digest, error) {
	stored, err := c.from.Stored(ctx, c.fmri.Publisher, hash)
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	var packed payload.Spool
	defer packed.Release()
	digest, err := payload.Measure(ctx, io.TeeReader(stored, &packed))
	if err != nil {
		return nil, err
	}
	if digest.Plain.SHA1.String() != hash || hash == a.Payload && !digest.PlainIs(a) {
		return nil, fmt.Errorf("payload %s does not have the manifest's hash and size; verify the source", hash)
	}
	return &digest, c.upload(ctx, hash, &packed)
}

// unpacked returns an action for the depot to compress, without what it says of the stored form.
func (c *copier) unpacked(ctx context.Context, a *ips.Action) (item, error) {
	size, err := strconv.ParseInt(a.Get("pkg.size"), 10, 64)
	if (err != nil || size < 0) && a.Type != ips.Signature {
		return item{}, fmt.Errorf("the manifest gives no pkg.size, which %s needs; copy the package to the depot's folder instead", c.depot)
	}
	b := a.Clone()
	b.Attrs = slices.DeleteFunc(b.Attrs, payload.DescribesStored)
	open := func() (io.ReadCloser, error) { return publish.OpenPayload(ctx, c.from, c.fmri.Publisher, a) }
	return item{b, &publish.Payload{Size: size, Reader: open}}, nil
}
