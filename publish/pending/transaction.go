package pending

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/location"
)

// ErrNoRepository is the cause when an ID alone does not tell where its transaction is.
var ErrNoRepository = errors.New("the transaction's repository is not known")

// Transaction is a transaction that this process or an earlier one has started.
type Transaction struct {
	// Location is its repository.
	Location location.Location

	client *Client
	id     string
	record *record // nil if another program has opened it at a depot
}

// Resume finds a transaction by its ID. With the zero Location, it looks for where it was opened.
func (c *Client) Resume(id string, l location.Location) (*Transaction, error) {
	t, repository := &Transaction{Location: l, client: c, id: id}, ""
	var err error
	if l != (location.Location{}) {
		repository, err = l.Canonical()
		if err != nil {
			return nil, err
		}
	}
	switch found, err := findRecords(id, repository); {
	case err != nil && l.URL == "":
		return nil, err
	case len(found) == 1:
		t.record = found[0]
		t.Location, err = location.Parse(t.record.Repository)
		return t, err
	case repository == "":
		return nil, ErrNoRepository
	case l.URL == "":
		return nil, fmt.Errorf("no transaction %.200q is open at %s; it must come from ipsmk's own open, with the same user and TMPDIR", id, l.Path)
	}
	return t, nil
}

// atDepot calls do with the depot's side of the transaction.
func (t *Transaction) atDepot(ctx context.Context, do func(*depot.Transaction) error) error {
	return t.client.with(t.Location, func(to publish.Destination) error {
		d, ok := to.(*depot.Depot)
		if !ok {
			return fmt.Errorf("%s was not opened as a depot", t.Location.URL)
		}
		remote, err := d.Resume(ctx, t.id)
		if err != nil {
			return err
		}
		return do(remote)
	})
}

// Include adds all of the actions, with their payloads as they are now, or
// none. A depot that refuses one drops the whole transaction.
func (t *Transaction) Include(ctx context.Context, actions []*ips.Action, find publish.Finder) error {
	if t.Location.URL != "" {
		return t.atDepot(ctx, func(remote *depot.Transaction) error { return remote.Include(ctx, actions, find) })
	}
	return t.record.add(ctx, actions, find)
}

// Close publishes the package, changed or not, and returns its full name. It ignores
// opts.Force and opts.Time, and for a depot all of opts.
func (t *Transaction) Close(ctx context.Context, opts publish.Options) (fmri ips.FMRI, err error) {
	if t.Location.URL != "" {
		err = t.atDepot(ctx, func(remote *depot.Transaction) error {
			err := remote.Close(ctx)
			fmri = remote.FMRI()
			return err
		})
	} else {
		err = t.client.with(t.Location, func(to publish.Destination) error {
			fmri, err = t.publish(ctx, to, opts)
			return err
		})
	}
	if err == nil {
		t.forget()
	}
	return fmri, err
}

func (t *Transaction) publish(ctx context.Context, to publish.Destination, opts publish.Options) (ips.FMRI, error) {
	p, err := t.record.read()
	if err != nil {
		return ips.FMRI{}, err
	}
	if t.record.Appends {
		return p.FMRI, appendSignatures(ctx, to, p)
	}
	opts.Force, opts.Time = true, t.record.Opened
	results, err := publish.Send(ctx, to, []publish.Package{p}, opts)
	if err != nil {
		return ips.FMRI{}, err
	}
	t.client.warn(results[0].Warning)
	return results[0].FMRI, results[0].Err
}

// appendSignatures leaves what fails uncommitted, for the destination's Close to drop.
func appendSignatures(ctx context.Context, to publish.Destination, p publish.Package) error {
	signable, ok := to.(publish.Signable)
	if !ok {
		return errors.New("this kind of destination takes no signatures")
	}
	tx, err := signable.Append(ctx, p.FMRI)
	if err != nil {
		return err
	}
	if err := tx.Include(ctx, p.Actions, p.Find); err != nil {
		return err
	}
	if err := tx.Close(ctx); err != nil {
		return err
	}
	return to.Commit(ctx)
}

// Abandon drops the package.
func (t *Transaction) Abandon(ctx context.Context) error {
	if t.Location.URL != "" {
		err := t.atDepot(ctx, func(remote *depot.Transaction) error { return remote.Abandon(ctx) })
		// A transaction that we opened, and that the depot no longer knows, was dropped at an earlier fault.
		if dropped := t.record != nil && errors.Is(err, fs.ErrNotExist); err != nil && !dropped {
			return err
		}
	}
	t.forget()
	return nil
}

func (t *Transaction) forget() {
	if t.record != nil {
		t.client.warn(t.record.remove())
	}
}
