package pkgsend

import (
	"cmp"
	"context"
	"errors"
	"os"
	"sync"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/bundle"
	"github.com/ipsmk/ipsmk/compiler/generate"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/location"
	"github.com/ipsmk/ipsmk/publish/pending"
)

const noTransaction = "PKG_TRANS_ID names no transaction; start one with: eval `pkgsend open FMRI`"

func (p *pkgsend) client(e *verb.Env, noCatalog bool) (*pending.Client, error) {
	fixed, err := verb.SourceDate()
	connect := func(l location.Location) (publish.Destination, error) {
		return p.destination(e, verb.Location{Location: l}, noCatalog)
	}
	return &pending.Client{Connect: connect, Time: fixed, Warn: e.Warn}, err
}

// resumed is a transaction that an earlier command opened. At null: it has no Transaction.
type resumed struct {
	*pending.Transaction
	compression publish.Compression
	warn        func(error)
}

// resume finds a transaction by its ID, and with no REPO where it was opened.
func (p *pkgsend) resume(e *verb.Env, id string, noCatalog bool) (t resumed, err error) {
	id = cmp.Or(id, os.Getenv("PKG_TRANS_ID"))
	if id == "" {
		return t, verb.Usagef("%s", noTransaction)
	}
	if p.isNull() {
		return t, nil
	}
	var l verb.Location
	if p.repository() != "" {
		l, err = p.location()
		if err != nil {
			return t, err
		}
	}
	client, err := p.client(e, noCatalog)
	if err != nil {
		return t, err
	}
	var warning sync.Mutex // payloads are read side by side
	t.compression, t.warn = p.compression.Value, func(err error) {
		warning.Lock()
		defer warning.Unlock()
		e.Warn(err)
	}
	t.Transaction, err = client.Resume(id, l.Location)
	if errors.Is(err, pending.ErrNoRepository) {
		err = verb.Usagef("name the repository with -s or PKG_REPO")
	}
	return t, err
}

// include adds all of the actions, or none.
func (t resumed) include(ctx context.Context, in *input, sources *bundle.Sources, actions []*ips.Action) error {
	find, err := in.finder(ctx, sources, actions)
	if err != nil || t.Transaction == nil {
		return err
	}
	return t.Include(ctx, actions, func(a *ips.Action) (publish.Payload, error) {
		p, err := find(a)
		p.Compression = t.compression
		p.Warn = func(err error) { t.warn(source.Errorf(a.Pos, "%s %s: %w", a.Type, a.Key(), err)) }
		return p, err
	})
}

func (t resumed) importBundle(ctx context.Context, e *verb.Env, name string, o generate.Options) error {
	var sources bundle.Sources
	defer sources.Close()
	actions, scripted, err := describe(ctx, e, &sources, name, o)
	switch {
	case scripted:
		return errors.Join(errors.New("the transaction is abandoned"), t.abandon(ctx, e))
	case err != nil:
		return err
	}
	return t.include(ctx, &input{bundles: []string{name}}, &sources, actions)
}

func (t resumed) abandon(ctx context.Context, e *verb.Env) error {
	if t.Transaction != nil {
		if err := t.Abandon(ctx); err != nil {
			return err
		}
	}
	e.Printf("ABANDONED")
	return nil
}

func (t resumed) close(ctx context.Context, e *verb.Env) error {
	if t.Transaction == nil {
		e.Printf("PUBLISHED")
		return nil
	}
	opts := publish.Options{Compression: t.compression}
	bar := e.StartProgress("sending", 0)
	bar.Follow(&opts)
	fmri, err := t.Close(ctx, opts)
	bar.Stop()
	if err == nil {
		printPublished(e, verb.Location{Location: t.Location}, fmri)
	}
	return err
}
