package publish

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/parallel"
)

// Cataloged is a Source with a configuration and catalogs: a file repository
// or a depot, but not an archive.
type Cataloged interface {
	Source
	// Overview returns the configuration and the publishers.
	Overview(ctx context.Context) (Overview, error)
	// CatalogFile returns a file of a publisher's catalog, such as catalog.attrs.
	CatalogFile(ctx context.Context, publisher, name string) ([]byte, error)
}

// Overview is what a repository says of itself.
type Overview struct {
	Properties []Property  // in the order of their sections and names
	Publishers []Publisher // in the order of their names
}

// Publisher describes one publisher of a repository.
type Publisher struct {
	Name       string
	Properties []Property
	// Packages counts names, and Versions all their versions.
	Packages, Versions int
	// Updated is the time of the last change to the catalog, or zero without one.
	Updated time.Time
	// Status is "online", "processing" or "indexing" while a writer is at work,
	// or "damaged" if the catalog cannot be read.
	Status string
}

// Property is a setting of a repository or a publisher, such as publisher/prefix.
type Property struct {
	Section, Name string
	// Values has one value, or none if the property is unset, unless List is set.
	Values []string
	List   bool
}

// Upkeep asks a repository to bring one publisher's catalog and search index up to date.
type Upkeep struct {
	Publisher string
	// Rebuild makes them anew. Otherwise they get the packages that they lack.
	Rebuild bool
	// NoCatalog and NoIndex leave that part of the work out.
	NoCatalog, NoIndex bool
}

// Describe returns the overview of any source. An archive has no properties,
// and counts as updated when its newest package was published.
func Describe(ctx context.Context, from Source) (Overview, error) {
	if c, ok := from.(Cataloged); ok {
		return c.Overview(ctx)
	}
	fmris, err := from.Packages(ctx)
	var o Overview
	for i, f := range fmris {
		if i == 0 || f.Publisher != fmris[i-1].Publisher {
			prefix := Property{Section: "publisher", Name: "prefix", Values: []string{f.Publisher}}
			o.Publishers = append(o.Publishers, Publisher{Name: f.Publisher, Properties: []Property{prefix}, Status: "online"})
		}
		p := &o.Publishers[len(o.Publishers)-1]
		if p.Versions == 0 || f.Name != fmris[i-1].Name {
			p.Packages++
		}
		p.Versions++
		if published := manifest.Time(f.Version); published.After(p.Updated) {
			p.Updated = published
		}
	}
	return o, err
}

// ReadCatalog returns the actions that the catalog lists for each package: its
// dependencies, variants and states such as pkg.obsolete and, with summaries,
// its other set actions. It reads manifests only where there is no catalog.
func ReadCatalog(ctx context.Context, from Source, fmris []ips.FMRI, summaries bool) ([][]*ips.Action, error) {
	parts := []string{catalog.Dependency}
	if summaries {
		parts = append(parts, catalog.Summary)
	}
	c, cataloged := from.(Cataloged)
	var listed map[ips.FMRI][]string
	if cataloged {
		var err error
		listed, err = readParts(ctx, c, fmris, parts)
		if err != nil {
			return nil, err
		}
	}
	return parallel.Map(ctx, fmris, func(ctx context.Context, fmri ips.FMRI) (actions []*ips.Action, _ error) {
		lines := listed[fmri]
		if !cataloged {
			all, err := ReadActions(ctx, from, fmri)
			if err != nil {
				return nil, err
			}
			listing := catalog.List(fmri, "", all)
			for _, part := range parts {
				lines = append(lines, listing.Actions[part]...)
			}
		}
		name := fmri.String()
		for _, line := range lines {
			parsed, err := ips.ParseActions(name, line)
			if err != nil {
				return nil, err
			}
			actions = append(actions, parsed...)
		}
		return actions, nil
	})
}

// readParts returns the lines that parts of the catalog have for each package of the publishers of fmris.
func readParts(ctx context.Context, from Cataloged, fmris []ips.FMRI, parts []string) (map[ips.FMRI][]string, error) {
	lines := make(map[ips.FMRI][]string, len(fmris))
	var done []string
	for _, f := range fmris {
		if slices.Contains(done, f.Publisher) {
			continue
		}
		done = append(done, f.Publisher)
		for _, part := range parts {
			text, err := from.CatalogFile(ctx, f.Publisher, part)
			if errors.Is(err, fs.ErrNotExist) {
				continue // a part is made by the first package that has actions for it
			} else if err != nil {
				return nil, err
			}
			records, err := catalog.Records(text)
			if err != nil {
				return nil, fmt.Errorf("%s of %s: %w; `ipsmk repo rebuild` makes the catalog anew", part, f.Publisher, err)
			}
			for _, r := range records {
				lines[r.FMRI] = append(lines[r.FMRI], r.Actions...)
			}
		}
	}
	return lines, nil
}
