package depot

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"slices"

	"github.com/cenkalti/backoff/v5"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/grace"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

// errUnlisted is what a pkg.depotd that breaks down in a close leaves.
var errUnlisted = errors.New("the depot has its manifest but does not list it; verify the repository")

// Close implements [publish.Transaction]. If the reply is lost, it asks the
// depot what became of the package, and closes again only if it is not there.
func (t *Transaction) Close(ctx context.Context) error {
	if !t.depot.offers(protocol.Checked, 0) {
		t.depot.closing.Lock()
		defer t.depot.closing.Unlock()
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	// With no other close under way, only the first package uploads the certificates.
	if t.signer != nil && !t.signing {
		t.signing = true
		if err := t.run(ctx, t.sign); err != nil {
			return errors.Join(err, t.Abandon(ctx)) // so that no later Close publishes it unsigned
		}
	}
	ctx, done := grace.Extend(ctx)
	defer done()
	err := t.close(ctx)
	// Except on Solaris, pkg.depotd breaks down over a payload that another
	// transaction has stored since it was uploaded, with the manifest in place and
	// other payloads not. The same package once more, with no close of ours in
	// between, finds that payload stored, and takes the manifest's place.
	for n := 0; n < restarts && isCrash(err) && errors.Is(err, errUnlisted) && t.asked.Name != ""; n++ {
		t.asked = t.fmri
		err = t.restart(ctx, 0)
		if err == nil {
			err = t.close(ctx)
		}
	}
	return err
}

func (t *Transaction) close(ctx context.Context) error {
	r := request{method: http.MethodGet, path: "close/0/" + t.id, header: t.depot.catalogHeader(), writes: true, once: true}
	for attempt := 0; ; attempt++ {
		header, err := t.depot.call(ctx, r)
		if err == nil {
			return t.closed(header)
		}
		if attempt == 0 && !isLost(err) {
			return err
		}
		switch published, unknown := t.findOut(ctx, !isCrash(err) || attempt > 0); {
		case published:
			t.ended = true
			return nil
		case unknown == nil && t.depot.offers(protocol.Checked, 0) && says(err, unknownID):
			return fmt.Errorf("%w; whether %s is published is not known; send it again", err, t.fmri)
		case unknown != nil:
			return fmt.Errorf("%w; whether %s is published is not known: %w", err, t.fmri, unknown)
		case !isLost(err) || isCrash(err) || attempt == restarts:
			return err
		}
	}
}

func (t *Transaction) closed(header http.Header) error {
	// An older ipsmk serve publishes an append at once, even in a batch.
	if b := &t.depot.batch; t.batch != "" && header.Get(protocol.State) != "PUBLISHED" {
		b.mu.Lock()
		defer b.mu.Unlock()
		if b.id != t.batch {
			return fmt.Errorf("%s was dropped with the packages of a commit that failed", t.fmri)
		}
		b.closed, t.ended, t.steps = append(b.closed, t), true, nil
		t.uploaded.Clear()
		return nil
	}
	fmri, err := ips.ParseFMRI(header.Get(protocol.PackageFMRI))
	if state := header.Get(protocol.State); err != nil || state != "PUBLISHED" {
		return fmt.Errorf("%s closed %s with the state %.40q, and not PUBLISHED", t.depot, t.fmri, state)
	}
	t.fmri, t.ended, t.steps = fmri, true, nil
	t.uploaded.Clear()
	return nil
}

// findOut reports whether the package is published. Its manifest shows first,
// so with patience it then waits for the depot to finish the catalog.
func (t *Transaction) findOut(ctx context.Context, patience bool) (bool, error) {
	d := t.depot
	if d.offers(protocol.Checked, 0) {
		return false, nil // it answers a second close as it did the first
	}
	if t.operation == opAppend {
		return t.hasAppended(ctx)
	}
	_, err := d.call(ctx, request{method: http.MethodHead, path: d.manifestPath(t.fmri), header: http.Header{"Cache-Control": {"no-cache"}}})
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	return backoff.Retry(ctx, func() (bool, error) {
		if d.options.NoCatalog && patience {
			return true, nil
		}
		fmris, err := d.catalog(ctx, t.fmri.Publisher)
		if err != nil || slices.Contains(fmris, t.fmri) {
			return err == nil, backoff.Permanent(err)
		}
		if !patience {
			return false, backoff.Permanent(errUnlisted)
		}
		return false, errUnlisted
	}, backoff.WithBackOff(d.pauses()), backoff.WithMaxElapsedTime(d.options.Timeout))
}
