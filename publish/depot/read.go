package depot

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"slices"

	"github.com/cenkalti/backoff/v5"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
	"github.com/ipsmk/ipsmk/publish/internal/property"
)

// Limits on what a depot answers, in bytes.
const (
	maxDescription = 4 << 20 // versions, publishers, status
	maxText        = source.MaxFile
)

// fetch returns the body of a reply that may change, and so passes caches by.
func (d *Depot) fetch(ctx context.Context, path string, limit int64) ([]byte, error) {
	return d.receive(ctx, request{method: http.MethodGet, path: path, header: http.Header{"Cache-Control": {"no-cache"}}}, limit)
}

// receive returns the body of a reply, and asks again if that breaks off.
func (d *Depot) receive(ctx context.Context, r request, limit int64) ([]byte, error) {
	return retry(ctx, d, func() ([]byte, error) {
		resp, err := d.attempt(ctx, r)
		if err != nil {
			return nil, err
		}
		defer resp.Body.Close()
		body, err := io.ReadAll(io.LimitReader(resp.Body, limit+1))
		if err != nil {
			return nil, d.explain(err)
		}
		if int64(len(body)) > limit {
			return nil, backoff.Permanent(fmt.Errorf("%s: %s is larger than %d MiB, the limit", d, r.path, limit>>20))
		}
		return body, nil
	})
}

func fetchJSON[T property.P5I | property.Status](ctx context.Context, d *Depot, path string) (answer T, _ error) {
	if err := d.greet(ctx); err != nil {
		return answer, err
	}
	text, err := d.fetch(ctx, path, maxDescription)
	if err != nil {
		return answer, err
	}
	if err := json.Unmarshal(text, &answer); err != nil {
		return answer, fmt.Errorf("%s: its answer to %s: %w", d, path, err)
	}
	return answer, nil
}

// describePublishers returns what the depot says of its publishers, whose names are all legal.
func (d *Depot) describePublishers(ctx context.Context) ([]property.Entry, error) {
	info, err := fetchJSON[property.P5I](ctx, d, "publisher/0/")
	if err != nil {
		return nil, err
	}
	for _, entry := range info.Publishers {
		if err := ips.CheckPublisher(entry.Name); err != nil {
			return nil, fmt.Errorf("%s: %w", d, err)
		}
	}
	return info.Publishers, nil
}

// Publishers returns the prefixes of the depot's publishers.
func (d *Depot) Publishers(ctx context.Context) (names []string, _ error) {
	entries, err := d.describePublishers(ctx)
	for _, entry := range entries {
		names = append(names, entry.Name)
	}
	return names, err
}

// DefaultPublisher implements [publish.Destination].
func (d *Depot) DefaultPublisher(ctx context.Context) (string, error) {
	if err := d.greet(ctx); err != nil {
		return "", err
	}
	if !d.offers("status", 0) {
		names, err := d.Publishers(ctx)
		if len(names) != 1 {
			return "", err
		}
		return names[0], nil
	}
	status, err := fetchJSON[property.Status](ctx, d, "status/0")
	if prefix := property.Find(status.Overview().Properties, "publisher", "prefix"); err == nil && len(prefix) > 0 {
		return prefix[0], nil
	}
	return "", err
}

// Packages implements [publish.Source].
func (d *Depot) Packages(ctx context.Context) ([]ips.FMRI, error) {
	publishers, err := d.Publishers(ctx)
	if err != nil {
		return nil, err
	}
	var all []ips.FMRI
	for _, publisher := range publishers {
		fmris, err := d.catalog(ctx, publisher)
		if err != nil {
			return nil, err
		}
		all = append(all, fmris...)
	}
	slices.SortFunc(all, ips.FMRI.Compare)
	return slices.Compact(all), nil
}

func (d *Depot) catalogFile(ctx context.Context, publisher, name string) ([]byte, error) {
	return d.fetch(ctx, d.at(publisher, "catalog/1/"+manifest.Quote(name)), maxText)
}

func (d *Depot) catalog(ctx context.Context, publisher string) ([]ips.FMRI, error) {
	text, err := d.catalogFile(ctx, publisher, catalog.Base)
	if says(err, "Unknown publisher") && d.options.Notify != nil {
		d.options.Notify(fmt.Sprintf("%s lists the publisher %s but does not serve it, so its packages are not seen; "+
			"pkg.depotd needs a restart after its first package for a name with a dot", d, publisher))
	}
	if errors.Is(err, fs.ErrNotExist) {
		text, err = d.missingBase(ctx, publisher)
	}
	if text == nil || err != nil {
		return nil, err
	}
	records, err := catalog.Records(text)
	if err != nil {
		return nil, fmt.Errorf("%s: the catalog of %s: %w", d, publisher, err)
	}
	for _, r := range records {
		d.signatures.Store(r.FMRI, r.Signature)
	}
	return catalog.FMRIs(records), nil
}

// missingBase tells an empty catalog, which gets its parts with its first package,
// from one that has lost them. It returns nil for an empty one.
func (d *Depot) missingBase(ctx context.Context, publisher string) ([]byte, error) {
	lost := func(name string) error {
		return fmt.Errorf("%s: the catalog of %s has lost its %s; rebuild it, or upload the export again", d, publisher, name)
	}
	attrs, err := d.catalogFile(ctx, publisher, catalog.Attrs)
	switch {
	case errors.Is(err, fs.ErrNotExist) && d.isExport():
		return nil, lost(catalog.Attrs)
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil // a depot may list a publisher before it has a catalog
	case err != nil:
		return nil, err
	}
	_, versions, _, err := catalog.Totals(attrs)
	if err != nil {
		return nil, fmt.Errorf("%s: the catalog of %s: %w", d, publisher, err)
	}
	if versions == 0 {
		return nil, nil
	}
	// The first package may have come since the part was asked for.
	text, err := d.catalogFile(ctx, publisher, catalog.Base)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, lost(catalog.Base)
	}
	return text, err
}

// isExport reports whether the server has only what plain files can offer.
func (d *Depot) isExport() bool { return !d.offers("status", 0) && !d.offers("file", 0) }

// Manifest implements [publish.Source].
func (d *Depot) Manifest(ctx context.Context, fmri ips.FMRI) ([]byte, error) {
	if err := d.greet(ctx); err != nil {
		return nil, err
	}
	return d.fetch(ctx, d.manifestPath(fmri), maxText)
}

func (d *Depot) manifestPath(fmri ips.FMRI) string {
	return d.at(fmri.Publisher, "manifest/0/"+manifest.Quote(fmri.Name)+"@"+manifest.Quote(fmri.Version.String()))
}

// Stored implements [publish.Source]. A download that breaks off goes on where it was.
func (d *Depot) Stored(ctx context.Context, publisher, hash string) (io.ReadCloser, error) {
	if !payload.IsHash(hash) {
		return nil, fmt.Errorf("%.60q is not the hash of a payload: %w", hash, fs.ErrNotExist)
	}
	if err := d.greet(ctx); err != nil {
		return nil, err
	}
	operation := "file/0/"
	if d.offers("file", 1) {
		operation = "file/1/"
	}
	r := &download{ctx: ctx, depot: d, path: d.at(publisher, operation+hash)}
	if err := r.start(); err != nil {
		return nil, err
	}
	return r, nil
}

// download reads a file that never changes.
type download struct {
	io.ReadCloser
	ctx    context.Context
	depot  *Depot
	path   string
	offset int64
	breaks int
}

func (r *download) start() error {
	// The payload's own gzip must not be taken for that of the transfer.
	header := http.Header{"Accept-Encoding": {"identity"}}
	if r.offset > 0 {
		header.Set("Range", fmt.Sprintf("bytes=%d-", r.offset))
	}
	resp, err := r.depot.do(r.ctx, request{method: http.MethodGet, path: r.path, header: header}) //nolint:bodyclose // Close does.
	if err != nil {
		return err
	}
	r.ReadCloser = resp.Body
	if resp.StatusCode != http.StatusPartialContent {
		if _, err := io.CopyN(io.Discard, resp.Body, r.offset); err != nil {
			return r.depot.explain(err)
		}
	}
	return nil
}

func (r *download) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	r.offset += int64(n)
	if err == nil || err == io.EOF {
		return n, err
	}
	r.breaks++
	if r.breaks >= tries || r.ctx.Err() != nil {
		return n, r.depot.explain(err)
	}
	r.Close()
	return n, r.start()
}
