// Package depot reads from and publishes to a depot over HTTP or HTTPS: a
// pkg.depotd, an ipsmk serve, or, for reading, an export on a plain web server.
package depot

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ipsmk/ipsmk/publish"
)

// Options say how to reach a depot. The zero value suits most.
type Options struct {
	// TLS holds a client certificate or a private authority.
	TLS *tls.Config
	// Token is sent as a bearer token.
	Token string
	// Proxy replaces the one that the environment names.
	Proxy *url.URL
	// Timeout is how long a request may make no progress: five minutes if 0.
	Timeout time.Duration
	// Precompressed has no effect: payloads are compressed here whenever the depot takes them so.
	Precompressed bool
	// NoCatalog leaves packages out of the catalog until [Depot.Refresh].
	NoCatalog bool
	// Notify is told, in a sentence, of a fault of the depot that is no reason to stop.
	Notify func(string)
}

// Depot is a [publish.Destination].
type Depot struct {
	hook
	base      string // ends in a slash
	shown     string // without a password
	options   Options
	transport *http.Transport
	uploads   chan struct{} // a place for each upload under way
	tick      time.Duration // the second of the depot's clock, which sets the length of pauses

	certificates sync.Map // the stored form of those that the depot is known to have, by publisher and hash

	batch      batch
	outage     atomic.Pointer[outage]
	closing    sync.Mutex // a pkg.depotd gets one close at a time
	greeting   sync.Mutex
	operations atomic.Pointer[map[string][]int] // from versions/0, once read
	signatures sync.Map                         // of each listed manifest, by FMRI, as the catalogs last gave them
}

var _ publish.Destination = (*Depot)(nil)

// New returns the depot at a URL. It makes no request.
func New(location string, o Options) (*Depot, error) {
	u, err := url.Parse(location)
	if err != nil {
		return nil, fmt.Errorf("the depot's URL: %w", errors.Unwrap(err))
	}
	if u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.RawQuery != "" || u.Fragment != "" {
		return nil, fmt.Errorf("%s is not a depot's URL; write http://HOST[:PORT][/PATH]", u.Redacted())
	}
	o.Timeout = cmp.Or(o.Timeout, defaultTimeout)
	d := &Depot{
		base: strings.TrimRight(u.String(), "/") + "/", shown: u.Redacted(),
		options: o, transport: newTransport(o), uploads: make(chan struct{}, connections), tick: time.Second,
	}
	d.hook = d.auditHook()
	return d, nil
}

// String returns the depot's URL, without a password.
func (d *Depot) String() string { return d.shown }

// Refresh asks the depot to add to its catalog and search index the packages
// that they lack. A pkg.depotd does so after it has answered.
func (d *Depot) Refresh(ctx context.Context) error { return d.admin(ctx, "", "refresh") }

// RefreshIndex is Refresh for the search index alone.
func (d *Depot) RefreshIndex(ctx context.Context) error { return d.admin(ctx, "", "refresh-indexes") }

// Rebuild asks the depot to make its catalog and search index anew. A
// pkg.depotd does so after it has answered.
func (d *Depot) Rebuild(ctx context.Context) error { return d.admin(ctx, "", "rebuild") }

// admin gives a command for one publisher, or for all with "".
func (d *Depot) admin(ctx context.Context, publisher, command string) error {
	if err := d.writable(ctx, "admin"); err != nil {
		return err
	}
	_, err := d.call(ctx, request{method: http.MethodGet, path: d.at(publisher, "admin/0?cmd="+command), writes: true})
	return err
}

// greet learns what the depot offers.
func (d *Depot) greet(ctx context.Context) error {
	d.greeting.Lock()
	defer d.greeting.Unlock()
	if d.operations.Load() != nil {
		return nil
	}
	text, err := d.fetch(ctx, "versions/0/", maxDescription)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	operations := make(map[string][]int)
	for line := range strings.Lines(string(text)) {
		name, versions, _ := strings.Cut(line, " ")
		for version := range strings.FieldsSeq(versions) {
			if n, err := strconv.Atoi(version); err == nil {
				operations[name] = append(operations[name], n)
			}
		}
	}
	if operations["versions"] == nil && operations["catalog"] == nil {
		return fmt.Errorf("%s is not a package depot: it has no versions/0/ that lists operations; check the URL", d)
	}
	d.operations.Store(&operations)
	return nil
}

// offers reports whether a depot that has been greeted has an operation.
func (d *Depot) offers(operation string, version int) bool {
	operations := d.operations.Load()
	return operations != nil && slices.Contains((*operations)[operation], version)
}

func (d *Depot) writable(ctx context.Context, operation string) error {
	if err := d.greet(ctx); err != nil || d.offers(operation, 0) {
		return err
	}
	return fmt.Errorf("%s is read-only: it does not offer %s/0; run pkg.depotd without --readonly, or ipsmk serve with --writable", d, operation)
}

// at returns the path of one of a publisher's operations.
func (d *Depot) at(publisher, operation string) string {
	if publisher == "" || !d.offers("publisher", 1) || strings.HasSuffix(d.base, "/"+publisher+"/") {
		return operation
	}
	return publisher + "/" + operation
}
