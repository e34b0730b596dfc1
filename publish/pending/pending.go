// Package pending keeps a transaction from one process to the next under an ID,
// as pkgsend's open, add and close need. A depot holds its own transactions, and
// only where they were opened is noted. For a file repository or an archive, all
// that is added waits in the temporary folder until the close.
package pending

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/location"
)

// Client starts and resumes transactions.
type Client struct {
	// Connect opens a repository. The client closes the result.
	Connect func(location.Location) (publish.Destination, error)
	// Time, unless zero, stands for the time of day in timestamps.
	Time time.Time
	// Warn, unless nil, is told of each fault that is no reason to stop.
	Warn func(error)
}

func (c *Client) warn(err error) {
	if err != nil && c.Warn != nil {
		c.Warn(err)
	}
}

// with calls do with a repository open.
func (c *Client) with(l location.Location, do func(publish.Destination) error) error {
	to, err := c.Connect(l)
	if err != nil {
		return err
	}
	defer func() { c.warn(to.Close()) }()
	return do(to)
}

// Open starts the transaction of a new package, whose FMRI names its publisher,
// and returns the ID. An ID is safe in a URL and in a shell.
func (c *Client) Open(ctx context.Context, l location.Location, fmri ips.FMRI) (string, error) {
	return c.start(ctx, l, fmri, false)
}

// Append is Open for a transaction that adds signatures to a published package.
func (c *Client) Append(ctx context.Context, l location.Location, fmri ips.FMRI) (string, error) {
	if fmri.Version.Timestamp == "" {
		return "", fmt.Errorf("%s has no timestamp; name a published package in full", fmri)
	}
	return c.start(ctx, l, fmri, true)
}

func (c *Client) start(ctx context.Context, l location.Location, fmri ips.FMRI, appends bool) (id string, err error) {
	r := &record{FMRI: fmri.String(), Appends: appends, Opened: cmp.Or(c.Time, time.Now()).UTC().Truncate(time.Second)}
	r.Repository, err = l.Canonical()
	if err != nil {
		return "", err
	}
	err = c.with(l, func(to publish.Destination) error {
		if d, remote := to.(*depot.Depot); remote {
			id, err = c.startAtDepot(ctx, d, r, fmri)
		} else {
			id, err = startHere(ctx, to, r, fmri)
		}
		return err
	})
	return id, err
}

// stamped returns fmri with the time of opening, unless it has a timestamp.
func (r *record) stamped(fmri ips.FMRI) ips.FMRI {
	fmri.Version.Timestamp = cmp.Or(fmri.Version.Timestamp, r.Opened.Format(ips.TimeLayout))
	return fmri
}

// startHere gives an ID of pkgsend's form, SECONDS_FMRI. If that ID is taken, it tries the
// next second.
func startHere(ctx context.Context, to publish.Destination, r *record, fmri ips.FMRI) (string, error) {
	if r.Appends {
		if _, err := to.Manifest(ctx, fmri); errors.Is(err, fs.ErrNotExist) {
			return "", fmt.Errorf("%s is not published in %s", fmri, r.Repository)
		} else if err != nil {
			return "", err
		}
	}
	for ; ctx.Err() == nil; r.Opened = r.Opened.Add(time.Second) {
		id := fmt.Sprintf("%d_%s", r.Opened.Unix(), url.QueryEscape(r.stamped(fmri).String()))
		if err := r.create(id); !errors.Is(err, fs.ErrExist) {
			return id, err
		}
	}
	return "", ctx.Err()
}

func (c *Client) startAtDepot(ctx context.Context, d *depot.Depot, r *record, fmri ips.FMRI) (string, error) {
	begin := d.Begin
	if r.Appends {
		begin = d.BeginAppend
	}
	for ; ctx.Err() == nil; r.Opened = r.Opened.Add(time.Second) {
		asked := fmri
		if !c.Time.IsZero() {
			asked = r.stamped(fmri)
		}
		opened, err := begin(ctx, asked)
		if err == nil {
			// The depot has the transaction. Without our record, it only has to be named at each step.
			if err := r.create(opened.ID()); !errors.Is(err, fs.ErrExist) {
				c.warn(err)
			}
			return opened.ID(), nil
		}
		if asked == fmri || !errors.Is(err, publish.ErrExists) {
			return "", err
		}
	}
	return "", ctx.Err()
}
