package depot

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/grace"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

const (
	// restarts is how often a transaction starts over after a lost reply.
	restarts = 3
	// collisionWait is how long an open waits for room, or for a transaction with the same ID to end.
	collisionWait = 30 * time.Second
)

// The operations that start a transaction: for a new package, and for signatures of one that is published.
const (
	opOpen   = "open"
	opAppend = "append"
)

// Words by which a depot's refusals are known.
const (
	alreadyOpen = "is already open"
	crowded     = "transactions are open"
	unknownID   = "No transaction matching"
)

// Transaction is a [publish.Transaction] that another process can take over by its ID.
type Transaction struct {
	depot *Depot
	id    string
	batch string   // the ID of the batch that it is in, if any
	asked ips.FMRI // zero if the transaction was opened elsewhere
	fmri  ips.FMRI
	// steps are what has been included, to do again if the transaction starts over.
	steps    []func(context.Context) error
	uploaded parallel.Once[payload.Hash, payload.Sums] // the stored form of each compressed payload in it
	ended    bool
	// inOrder is set by a fixed timestamp, which asks for fixed bytes.
	inOrder bool

	operation string          // opOpen or opAppend, or "" if the transaction was opened elsewhere
	signer    *publish.Signer // or nil
	signing   bool            // whether steps end with the signature
	posted    []byte          // the manifest's lines so far, kept only for a signer or opAppend
}

// Open implements [publish.Destination].
func (d *Depot) Open(ctx context.Context, fmri ips.FMRI) (publish.Transaction, error) {
	t, err := d.begin(ctx, opOpen, fmri, true)
	if err != nil {
		return nil, err
	}
	return t, nil
}

// Begin opens a transaction that can outlive the Depot, since its Close needs no Commit.
func (d *Depot) Begin(ctx context.Context, fmri ips.FMRI) (*Transaction, error) {
	return d.begin(ctx, opOpen, fmri, false)
}

func (d *Depot) begin(ctx context.Context, operation string, fmri ips.FMRI, batched bool) (_ *Transaction, err error) {
	if err := manifest.CheckFMRI(fmri); err != nil {
		return nil, err
	}
	if err := d.writable(ctx, operation); err != nil {
		return nil, err
	}
	t := &Transaction{depot: d, operation: operation, asked: fmri, inOrder: fmri.Version.Timestamp != ""}
	if batched {
		t.batch, err = d.joinBatch(ctx)
		if err != nil {
			return nil, err
		}
	}
	if err := t.open(ctx); err != nil {
		return nil, err
	}
	return t, nil
}

// Resume takes over the transaction with an ID, as pkgsend's include and close do.
func (d *Depot) Resume(ctx context.Context, id string) (*Transaction, error) {
	t := &Transaction{depot: d}
	if err := t.identify(id); err != nil {
		return nil, err
	}
	if err := d.writable(ctx, "add"); err != nil {
		return nil, err
	}
	return t, nil
}

// ID returns the depot's name for the transaction. It holds only letters,
// digits and % _ . -, so that it is safe in a URL and in a shell.
func (t *Transaction) ID() string { return t.id }

// FMRI implements [publish.Transaction].
func (t *Transaction) FMRI() ips.FMRI { return t.fmri }

func (t *Transaction) identify(id string) error {
	fmri, ok := protocol.FMRIOf(id)
	if !ok || !isPlain(id) {
		return fmt.Errorf("%.120q is not the ID of a transaction at %s", id, t.depot)
	}
	t.id, t.fmri = id, fmri
	return nil
}

// open waits its turn: the ID at a pkg.depotd holds the second of opening, so
// two publishers of one version can collide.
func (t *Transaction) open(ctx context.Context) error {
	fmri := t.asked
	fmri.Version = fmri.Version.Canonical()
	r := request{
		method: http.MethodGet, path: t.operation + "/0/" + manifest.Quote(fmri.String()),
		header: http.Header{protocol.ClientRelease: {"5.11"}}, writes: true, once: true,
	}
	if t.batch != "" {
		r.header.Set(protocol.InBatch, t.batch)
	}
	// An interrupt must not lose the reply, or nobody could abandon the transaction.
	steady, done := grace.Extend(ctx)
	defer done()
	lost := 0
	header, err := backoff.Retry(ctx, func() (http.Header, error) {
		header, err := t.depot.call(steady, r)
		switch id, collides := collision(err); {
		case collides && lost > 0 && fmri.Version.Timestamp != "":
			return http.Header{http.CanonicalHeaderKey(protocol.TransactionID): {id}}, nil // the one whose reply was lost
		case collides:
			return nil, fmt.Errorf("%w (if its publisher has died, run: pkgsend -s %s close -A -t %s)", err, t.depot, id)
		case says(err, crowded):
			return nil, err
		case isLost(err) && lost < restarts:
			lost++ // at worst, an empty transaction stays behind
			return nil, err
		case err != nil:
			return nil, backoff.Permanent(err)
		}
		return header, nil
	}, backoff.WithBackOff(t.depot.pauses()), backoff.WithMaxElapsedTime(min(collisionWait, t.depot.options.Timeout)))
	if err != nil {
		t.depot.noteOutage(err)
		return err
	}
	t.ended, t.posted = false, nil
	t.uploaded.Clear()
	return t.identify(header.Get(protocol.TransactionID))
}

// collision returns the ID of the transaction that was in the way of an open.
func collision(err error) (id string, ok bool) {
	if !says(err, alreadyOpen) {
		return "", false
	}
	_, id, _ = strings.Cut(err.Error(), "ID '")
	id, _, _ = strings.Cut(id, "'")
	return id, isPlain(id)
}

func isPlain(id string) bool {
	id = strings.ReplaceAll(id, "%", "")
	return id != "" && manifest.Quote(id) == id && !strings.Contains(id, "~")
}

// run does one step. A depot has no way to tell whether an action arrived whose
// reply was lost, so then the whole transaction is abandoned and starts over.
func (t *Transaction) run(ctx context.Context, step func(context.Context) error) error {
	t.steps = append(t.steps, step)
	err := step(ctx)
	for n := 0; n < restarts && isLost(err) && !isCrash(err) && t.asked.Name != "" && ctx.Err() == nil; n++ {
		// In another second the ID differs, and a straggling request cannot reach it.
		err = t.restart(ctx, t.depot.tick)
	}
	return err
}

// restart abandons the transaction and, after a pause, does all its steps in a new one.
func (t *Transaction) restart(ctx context.Context, pause time.Duration) error {
	if err := t.Abandon(ctx); err != nil {
		return err
	}
	time.Sleep(pause)
	err := t.open(ctx)
	for i := 0; err == nil && i < len(t.steps); i++ {
		err = t.steps[i](ctx)
	}
	return err
}

// Abandon implements [publish.Transaction]. It works after ctx has ended too.
func (t *Transaction) Abandon(ctx context.Context) error {
	if t.ended {
		return nil
	}
	ctx, done := grace.Extend(ctx)
	defer done()
	_, err := t.depot.call(ctx, request{method: http.MethodGet, path: "abandon/0/" + t.id, writes: true})
	// Our own transaction is unknown once an attempt whose reply was lost has ended it.
	if err != nil && !(t.asked.Name != "" && says(err, unknownID)) {
		return fmt.Errorf("abandoning transaction %s: %w", t.id, err)
	}
	t.ended = true
	return nil
}
