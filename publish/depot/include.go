package depot

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

// item is an action to include, with its content if it has any.
type item struct {
	action  *ips.Action
	content *publish.Payload
}

func actionsOf(items []item) []*ips.Action {
	actions := make([]*ips.Action, len(items))
	for i, it := range items {
		actions[i] = it.action
	}
	return actions
}

// Include implements [publish.Transaction]. Nothing is sent unless all actions
// are valid and all payloads are found. A failure after that abandons the
// transaction, so that no later Close can publish half of it.
func (t *Transaction) Include(ctx context.Context, actions []*ips.Action, find publish.Finder) error {
	var errs source.ErrorList
	errs.Add(manifest.Validate(payload.StripAll(actions)))
	var items []item
	for _, a := range actions {
		switch {
		case a.SetsFMRI():
		case !a.Type.HasPayload() || a.Type == ips.Signature && a.Payload == "":
			items = append(items, item{action: a})
		default:
			content, err := find(a)
			if err != nil {
				errs.Addf(a.Pos, "%w", err)
			}
			items = append(items, item{payload.Strip(a), &content})
		}
	}
	if err := errs.Err(); err != nil {
		return err
	}
	send := t.sendPlain
	if t.depot.takesCompressed() {
		send = t.sendCompressed
	}
	err := t.run(ctx, func(ctx context.Context) error { return send(ctx, items) })
	if err != nil {
		_ = t.Abandon(ctx) // the caller's own Abandon tries again, and reports
	}
	return err
}

// takesCompressed reports whether the depot takes compressed payloads and whole manifests, as all but old ones do.
func (d *Depot) takesCompressed() bool { return d.offers("manifest", 1) && d.offers("file", 1) }

// each calls do for 0 to n-1, several at a time, and stops at the first error.
func (d *Depot) each(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
	group, running := errgroup.WithContext(ctx)
	for i := 0; i < n && running.Err() == nil; i++ {
		select {
		case <-running.Done():
		case d.uploads <- struct{}{}:
			group.Go(func() error {
				defer func() { <-d.uploads }()
				// One failure lets the other requests end, or they would race with the abandon.
				return do(ctx, i)
			})
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// sendPlain sends one action at a time to an old depot, which compresses the payloads.
func (t *Transaction) sendPlain(ctx context.Context, items []item) error {
	var appending sync.RWMutex
	var sizes sync.Map
	add := func(ctx context.Context, i int) error {
		it := items[i]
		// pkg.depotd appends only a short line in one piece, and keeps one
		// temporary file for equal payloads.
		const shortLine = 3000
		if len(it.action.String()) > shortLine {
			appending.Lock()
			defer appending.Unlock()
			return t.add(ctx, it)
		}
		appending.RLock()
		defer appending.RUnlock()
		if it.content != nil {
			turn, _ := sizes.LoadOrStore(it.content.Size, new(sync.Mutex))
			turn.(*sync.Mutex).Lock()
			defer turn.(*sync.Mutex).Unlock()
		}
		return t.add(ctx, it)
	}
	if !t.inOrder { // the manifest lists actions as they arrive
		return t.depot.each(ctx, len(items), add)
	}
	for i := range items {
		if err := add(ctx, i); err != nil {
			return err
		}
	}
	return nil
}

// add sends one action by add/0.
func (t *Transaction) add(ctx context.Context, it item) error {
	a := it.action.Clone()
	r := request{method: http.MethodPost, path: "add/0/" + t.id + "/" + string(a.Type), writes: true, once: true}
	if it.content != nil {
		r.body, r.size = it.content.Open, it.content.Size
		a.Set("pkg.size", strconv.FormatInt(r.size, 10))
	}
	if !protocol.Survives(a) {
		return about(a, fmt.Errorf("%s is too old to take a backslash, a tab or brackets there; change the value", t.depot))
	}
	r.header = protocol.AttrHeaders(a)
	_, err := t.depot.call(ctx, r)
	return about(a, err)
}

// about names the action that an error belongs to.
func about(a *ips.Action, err error) error {
	if err == nil {
		return nil
	}
	return source.Errorf(a.Pos, "%s %s: %w", a.Type, a.Key(), err)
}
