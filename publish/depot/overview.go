package depot

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/property"
)

var _ publish.Cataloged = (*Depot)(nil)

// CatalogFile implements [publish.Cataloged].
func (d *Depot) CatalogFile(ctx context.Context, publisher, name string) ([]byte, error) {
	if err := errors.Join(ips.CheckPublisher(publisher), d.greet(ctx)); err != nil {
		return nil, err
	}
	return d.fetch(ctx, d.at(publisher, "catalog/1/"+manifest.Quote(name)), maxText)
}

// Overview implements [publish.Cataloged]. An export has no properties of its own.
func (d *Depot) Overview(ctx context.Context) (publish.Overview, error) {
	var info property.P5I
	var status property.Status
	err := fetchJSON(ctx, d, "publisher/0/", &info)
	if err == nil && d.offers("status", 0) {
		err = fetchJSON(ctx, d, "status/0", &status)
	}
	if err != nil {
		return publish.Overview{}, err
	}
	o := status.Overview()
	counted := o.Publishers
	o.Publishers = nil
	for _, entry := range info.Publishers {
		if err := ips.CheckPublisher(entry.Name); err != nil {
			return o, fmt.Errorf("%s: %w", d, err)
		}
		p := publish.Publisher{Name: entry.Name, Status: "online"}
		if at := slices.IndexFunc(counted, func(c publish.Publisher) bool { return c.Name == p.Name }); at >= 0 {
			p = counted[at]
		} else if err := d.count(ctx, &p); err != nil {
			return o, err
		}
		p.Properties = entry.Properties()
		o.Publishers = append(o.Publishers, p)
	}
	slices.SortFunc(o.Publishers, func(a, b publish.Publisher) int { return cmp.Compare(a.Name, b.Name) })
	return o, nil
}

// count fills in what the catalog says of a publisher that the status leaves out.
func (d *Depot) count(ctx context.Context, p *publish.Publisher) error {
	text, err := d.CatalogFile(ctx, p.Name, catalog.Attrs)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	p.Packages, p.Versions, p.Updated, err = catalog.Totals(text)
	if err != nil {
		return fmt.Errorf("%s: the catalog of %s: %w", d, p.Name, err)
	}
	return nil
}

func fetchJSON[T property.P5I | property.Status](ctx context.Context, d *Depot, path string, into *T) error {
	if err := d.greet(ctx); err != nil {
		return err
	}
	text, err := d.fetch(ctx, path, maxDescription)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, into); err != nil {
		return fmt.Errorf("%s: its answer to %s: %w", d, path, err)
	}
	return nil
}

// Maintain asks the depot to refresh or rebuild. A pkg.depotd does so after it has answered.
func (d *Depot) Maintain(ctx context.Context, u publish.Upkeep) error {
	command := "refresh"
	if u.Rebuild {
		command = "rebuild"
	}
	switch {
	case u.NoCatalog && u.NoIndex:
		return nil
	case u.NoCatalog:
		command += "-indexes"
	case u.NoIndex:
		command += "-packages"
	}
	if err := errors.Join(ips.CheckPublisher(u.Publisher), d.writable(ctx, "admin")); err != nil {
		return err
	}
	_, err := d.call(ctx, request{method: http.MethodGet, path: d.at(u.Publisher, "admin/0?cmd="+command), writes: true})
	return err
}
