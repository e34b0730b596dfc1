package server

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/stage"
	"github.com/ipsmk/ipsmk/publish/internal/store"
)

const (
	// idleTime is how long a transaction is kept with no request, and
	// crowdedIdleTime how long if another needs its place.
	idleTime        = time.Hour
	crowdedIdleTime = 5 * time.Minute
	// remembered is how many ended transactions can still say what became of them.
	remembered = 4096
)

// transaction is one package on its way in.
type transaction struct {
	number  string   // the start of its ID
	fmri    ips.FMRI // with a timestamp only if one was asked for
	appends bool
	parent  *transaction // the batch that it is in, if any
	batch   *store.Batch // unless it has a parent
	stage   *stage.Stage

	// Requests that add share gate, and the one that ends the transaction holds it alone.
	gate      sync.RWMutex
	ended     bool
	published ips.FMRI
	fault     error // why it is not published, once it has ended

	writing sync.Mutex
	text    []byte                    // of the manifest so far
	members map[string]*stage.Package // of a batch, by their transactions' numbers

	// These are guarded by the lock of the transactions.
	requests int
	lastUsed time.Time
	timer    *time.Timer
}

// transactions are those that are open, and the last that have ended.
type transactions struct {
	limit int

	mu       sync.Mutex
	open     map[string]*transaction // by number
	ended    []*transaction
	draining bool
}

// admit registers a transaction and returns its ID. The ID opens with a random
// number, so it cannot be guessed or collide. It ends in the FMRI, which pkgsend reads from it.
func (ts *transactions) admit(t *transaction) (id string, err error) {
	if victim := ts.stalest(t); victim != nil {
		ts.expire(victim, crowdedIdleTime)
	}
	ts.mu.Lock()
	defer ts.mu.Unlock()
	switch {
	case ts.draining && t.parent == nil:
		return "", refuse(http.StatusServiceUnavailable, "the depot is shutting down")
	case len(ts.ofSameKind(t)) >= ts.limit:
		return "", refuse(http.StatusServiceUnavailable, "%d transactions are open, the limit; try again, or raise --max-transactions", ts.limit)
	case ts.open == nil:
		ts.open = make(map[string]*transaction)
	}
	var random [8]byte
	_, _ = rand.Read(random[:]) // it never fails
	t.number, t.lastUsed = fmt.Sprint(binary.BigEndian.Uint64(random[:])), time.Now()
	t.timer = time.AfterFunc(idleTime, func() { ts.expire(t, idleTime) })
	ts.open[t.number] = t
	if t.isBatch() {
		return t.number, nil
	}
	fmri := t.fmri
	if fmri.Version.Timestamp == "" {
		fmri = manifest.Stamp(fmri, t.lastUsed, nil)
	}
	return t.number + "_" + manifest.Quote(fmri.String()), nil
}

// ofSameKind returns the open batches if t is a batch, and else the other open
// transactions. Each kind has its own limit.
func (ts *transactions) ofSameKind(t *transaction) []*transaction {
	return slices.DeleteFunc(slices.Collect(maps.Values(ts.open)), func(r *transaction) bool { return r.isBatch() != t.isBatch() })
}

// stalest returns the transaction of the newcomer's kind that has been idle longest,
// or nil if there is room for the newcomer.
func (ts *transactions) stalest(newcomer *transaction) (stalest *transaction) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	others := ts.ofSameKind(newcomer)
	if len(others) < ts.limit {
		return nil
	}
	for _, t := range others {
		if t.requests == 0 && (stalest == nil || t.lastUsed.Before(stalest.lastUsed)) {
			stalest = t
		}
	}
	return stalest
}

// expire ends a transaction if it has been left alone for so long.
func (ts *transactions) expire(t *transaction, after time.Duration) {
	ts.mu.Lock()
	idle := t.requests == 0 && time.Since(t.lastUsed) >= after
	ts.mu.Unlock()
	if idle {
		_ = ts.drop(t, fmt.Sprint("it had no request for ", after)) // the next writer clears what stays
	}
}

// use returns the transaction with an ID, for a request that must then call done.
func (ts *transactions) use(id string) (_ *transaction, done func(), _ error) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	number, _, _ := strings.Cut(id, "_")
	t := ts.open[number]
	if t == nil {
		i := slices.IndexFunc(ts.ended, func(t *transaction) bool { return t.number == number })
		if i < 0 {
			return nil, nil, refuse(http.StatusBadRequest, "No transaction matching %.200q is open; has the depot been restarted?", id)
		}
		return ts.ended[i], func() {}, nil
	}
	ts.count(t, 1)
	return t, func() {
		ts.mu.Lock()
		defer ts.mu.Unlock()
		ts.count(t, -1)
	}, nil
}

// count notes the start or the end of a request, which keeps a batch alive too.
func (ts *transactions) count(t *transaction, requests int) {
	for ; t != nil; t = t.parent {
		t.requests += requests
		t.lastUsed = time.Now()
		if ts.open[t.number] == t {
			t.timer.Reset(idleTime)
		}
	}
}

// end runs last, unless the transaction has ended, and keeps its outcome. The
// error is that of clearing up.
func (ts *transactions) end(t *transaction, last func() (ips.FMRI, error)) (err error) {
	t.gate.Lock()
	defer t.gate.Unlock()
	if t.ended {
		return nil
	}
	t.published, t.fault = last()
	if t.batch != nil {
		err = t.batch.Close()
	}
	t.ended, t.batch, t.stage, t.text, t.members = true, nil, nil, nil, nil
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t.timer.Stop()
	delete(ts.open, t.number)
	ts.ended = append(ts.ended[max(0, len(ts.ended)-remembered+1):], t)
	return err
}

// drop ends a transaction with nothing published, and those that are open in it.
func (ts *transactions) drop(t *transaction, why string) error {
	ts.mu.Lock()
	members := slices.DeleteFunc(slices.Collect(maps.Values(ts.open)), func(m *transaction) bool { return m.parent != t })
	ts.mu.Unlock()
	var errs []error
	for _, m := range append(members, t) {
		errs = append(errs, ts.end(m, func() (ips.FMRI, error) { return ips.FMRI{}, errors.New("the transaction has ended: " + why) }))
	}
	return errors.Join(errs...)
}

// drain waits until no transaction is at work. It does not wait for an idle one, whose publisher may be gone.
func (ts *transactions) drain(ctx context.Context) {
	const pause, pollInterval = 3 * time.Second, 20 * time.Millisecond
	atWork := func() bool {
		ts.mu.Lock()
		defer ts.mu.Unlock()
		ts.draining = true
		return slices.ContainsFunc(slices.Collect(maps.Values(ts.open)), func(t *transaction) bool {
			return t.requests > 0 || time.Since(t.lastUsed) < pause
		})
	}
	for atWork() && ctx.Err() == nil {
		time.Sleep(pollInterval)
	}
}

func (ts *transactions) closeAll() error {
	ts.mu.Lock()
	ts.draining = true
	open := slices.Collect(maps.Values(ts.open))
	ts.mu.Unlock()
	var errs []error
	for _, t := range open {
		errs = append(errs, ts.drop(t, "the depot has shut down"))
	}
	return errors.Join(errs...)
}
