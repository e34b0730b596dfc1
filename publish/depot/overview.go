package depot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/property"
)

var _ publish.Cataloged = (*Depot)(nil)

// CatalogFile implements [publish.Cataloged].
func (d *Depot) CatalogFile(ctx context.Context, publisher, name string) ([]byte, error) {
	if err := errors.Join(ips.CheckPublisher(publisher), d.greet(ctx)); err != nil {
		return nil, err
	}
	return d.catalogFile(ctx, publisher, name)
}

// Overview implements [publish.Cataloged]. An export has no properties of its own.
func (d *Depot) Overview(ctx context.Context) (publish.Overview, error) {
	var status property.Status
	entries, err := d.describePublishers(ctx)
	if err == nil && d.offers("status", 0) {
		status, err = fetchJSON[property.Status](ctx, d, "status/0")
	}
	if err != nil {
		return publish.Overview{}, err
	}
	o := status.Overview()
	counted := o.Publishers
	o.Publishers = nil
	for _, entry := range entries {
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
	if err := ips.CheckPublisher(u.Publisher); err != nil {
		return err
	}
	return d.admin(ctx, u.Publisher, command)
}
