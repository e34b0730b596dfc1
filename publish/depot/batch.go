package depot

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/grace"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

// batch is the packages that an ipsmk serve holds until Commit, so that it
// writes its catalog once for them all.
type batch struct {
	mu     sync.Mutex
	id     string
	closed []*Transaction
}

// joinBatch returns the ID of the depot's batch, or "" if it takes none.
func (d *Depot) joinBatch(ctx context.Context) (string, error) {
	d.batch.mu.Lock()
	defer d.batch.mu.Unlock()
	if d.batch.id != "" || !d.offers(protocol.Batch, 0) {
		return d.batch.id, nil
	}
	// A batch whose reply is lost stays empty, and expires.
	header, err := d.call(ctx, request{method: http.MethodGet, path: protocol.Batch + "/0/", writes: true})
	if err != nil {
		return "", err
	}
	id := header.Get(protocol.TransactionID)
	if !isPlain(id) {
		return "", fmt.Errorf("%.120q is not the ID of a batch at %s", id, d)
	}
	d.batch.id = id
	return id, nil
}

// Commit implements [publish.Destination]. A pkg.depotd has published each
// package as it was closed, and so gets no request.
func (d *Depot) Commit(ctx context.Context) error {
	d.batch.mu.Lock()
	defer d.batch.mu.Unlock()
	closed := d.batch.closed
	d.batch.closed = nil
	if len(closed) == 0 {
		return nil
	}
	r := request{method: http.MethodGet, path: protocol.Batch + "/0/" + d.batch.id, header: d.catalogHeader(), writes: true}
	list, err := d.receive(ctx, r, maxText)
	if err != nil {
		_ = d.dropBatch(ctx) // or else it expires
		return fmt.Errorf("%w; send again whatever the depot does not list", err)
	}
	published := make(map[string]string)
	for line := range strings.Lines(string(list)) {
		number, fmri, _ := strings.Cut(strings.TrimSpace(line), " ")
		published[number] = fmri
	}
	for _, t := range closed {
		number, _, _ := strings.Cut(t.id, "_")
		fmri, err := ips.ParseFMRI(published[number])
		if err != nil {
			return fmt.Errorf("%s has not published %s; send it again", d, t.fmri)
		}
		t.fmri = fmri
	}
	return nil
}

// Close drops what was not committed, and releases the connections.
func (d *Depot) Close() error {
	defer d.transport.CloseIdleConnections()
	d.batch.mu.Lock()
	defer d.batch.mu.Unlock()
	return d.dropBatch(context.Background())
}

func (d *Depot) dropBatch(ctx context.Context) error {
	id := d.batch.id
	d.batch.id, d.batch.closed = "", nil
	if id == "" {
		return nil
	}
	ctx, done := context.WithTimeout(context.WithoutCancel(ctx), grace.Period)
	defer done()
	_, err := d.call(ctx, request{method: http.MethodGet, path: "abandon/0/" + id, writes: true})
	return err
}

// catalogHeader returns the header of a request that publishes.
func (d *Depot) catalogHeader() http.Header {
	if d.options.NoCatalog {
		return http.Header{protocol.AddToCatalog: {"0"}}
	}
	return nil
}
