package pkgsend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"time"

	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgsend/internal/pending"
	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/depot"
)

// begin opens a transaction, and returns its ID.
func (p *pkgsend) begin(ctx context.Context, e *verb.Env, l verb.Location, fmri ips.FMRI) (string, error) {
	fixed, err := verb.SourceDate()
	if err != nil {
		return "", err
	}
	t := &pending.Transaction{Opened: cmp.Or(fixed, time.Now()).UTC().Truncate(time.Second)}
	if t.Repository, err = l.Canonical(); err != nil {
		return "", err
	}
	to, err := p.destination(e, l, false)
	if err != nil {
		return "", err
	}
	defer to.Close()
	if fmri, err = qualify(ctx, e, l, to, fmri); err != nil {
		return "", err
	}
	t.FMRI = fmri.String()
	// As in pkgsend, an ID holds a timestamp, and one that is taken gives way to the next.
	for ; ctx.Err() == nil; t.Opened = t.Opened.Add(time.Second) {
		stamped := fmri
		d, remote := to.(*depot.Depot)
		if !remote || !fixed.IsZero() {
			stamped.Version.Timestamp = cmp.Or(fmri.Version.Timestamp, t.Opened.Format(ips.TimeLayout))
		}
		if !remote {
			id := fmt.Sprintf("%d_%s", t.Opened.Unix(), url.QueryEscape(stamped.String()))
			if err := t.Create(id); !errors.Is(err, fs.ErrExist) {
				return id, err
			}
			continue
		}
		opened, err := d.Begin(ctx, stamped)
		if err == nil {
			// The depot has the transaction. Without our note of it, only -s is needed.
			if err := t.Create(opened.ID()); !errors.Is(err, fs.ErrExist) {
				e.Warn(err)
			}
			return opened.ID(), nil
		}
		if stamped == fmri || !errors.Is(err, publish.ErrExists) {
			return "", err
		}
	}
	return "", ctx.Err()
}

// resumed is a transaction that an earlier command opened. At null: it is nowhere.
type resumed struct {
	verb.Location
	remote *depot.Transaction   // at a depot
	kept   *pending.Transaction // which, at a depot, another program's open has not made
}

// resume finds a transaction by its ID, and with no REPO where it was opened.
func (p *pkgsend) resume(ctx context.Context, id string) (t resumed, err error) {
	if id = cmp.Or(id, os.Getenv("PKG_TRANS_ID")); id == "" {
		return t, verb.Usagef("PKG_TRANS_ID names no transaction; start one with: eval `pkgsend open FMRI`")
	}
	if p.isNull() {
		return t, nil
	}
	repository := ""
	if p.repository() != "" {
		if t.Location, err = p.location(); err == nil {
			repository, err = t.Canonical()
		}
		if err != nil {
			return t, err
		}
	}
	switch found, err := pending.Find(id, repository); {
	case err != nil && t.URL == "":
		return t, err
	case len(found) == 1:
		t.kept = found[0]
		if t.Location, err = verb.ParseLocation(t.kept.Repository); err != nil {
			return t, err
		}
	case repository == "":
		return t, verb.Usagef("name the repository with -s or PKG_REPO")
	case t.URL == "":
		return t, fmt.Errorf("no transaction %.200q is open at %s; it must come from ipsmk's own open, with the same user and TMPDIR", id, t.Path)
	}
	if t.URL != "" {
		d, err := p.web.Depot(t.URL)
		if err == nil {
			t.remote, err = d.Resume(ctx, id)
		}
		return t, err
	}
	return t, nil
}

// include adds all of the actions, or none.
func (t resumed) include(ctx context.Context, in *pkgsendInput, actions []*ips.Action) error {
	find, err := in.finder(ctx, actions)
	switch {
	case err != nil:
		return err
	case t.remote != nil:
		return t.remote.Include(ctx, actions, find)
	case t.kept != nil:
		return t.kept.Add(ctx, actions, find)
	}
	return nil
}

// finish publishes or abandons the package, and prints what pkgsend does.
func (p *pkgsend) finish(ctx context.Context, e *verb.Env, t resumed, abandon, noCatalog bool) (err error) {
	switch {
	case abandon && t.remote != nil:
		err = t.remote.Abandon(ctx)
	case abandon:
	case t.remote != nil:
		if err = t.remote.Close(ctx); err == nil {
			printPublished(e, t.Location, t.remote.FMRI())
		}
	case t.kept != nil:
		var pkg publish.Package
		if pkg, err = t.kept.Package(); err == nil {
			err = p.send(ctx, e, t.Location, pkg, t.kept.Opened, noCatalog)
		}
	default:
		e.Printf("PUBLISHED")
	}
	if err == nil && abandon {
		e.Printf("ABANDONED")
	}
	if err == nil && t.kept != nil {
		e.Warn(t.kept.Remove())
	}
	return err
}
