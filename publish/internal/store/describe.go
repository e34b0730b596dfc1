package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/property"
)

// infoName is the file in a publisher's folder that holds its properties.
const infoName = "pub.p5i"

// Describe returns a .p5i file for publishers.
func (s *Store) Describe(publishers ...string) ([]byte, error) {
	entries := make([]property.Entry, len(publishers))
	for i, name := range publishers {
		var err error
		entries[i], err = s.entry(name)
		if err != nil {
			return nil, err
		}
	}
	return property.P5IText(entries...)
}

// entry returns the description of a publisher, which need not exist.
func (s *Store) entry(name string) (property.Entry, error) {
	plain := property.NewEntry(name)
	if err := ips.CheckPublisher(name); err != nil {
		return plain, err
	}
	if s.Version() == 3 {
		config, err := s.Config()
		if err != nil {
			return plain, err
		}
		return property.EntryOfVersion3(name, config.Properties(3)), nil
	}
	var own property.P5I
	data, err := s.readFile(s.path(name, infoName))
	if err == nil {
		err = json.Unmarshal(data, &own)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return plain, fmt.Errorf("%s: %w", s.path(name, infoName), err)
	}
	if len(own.Publishers) == 0 {
		return plain, nil
	}
	e := own.Publishers[0]
	// pkg refuses null for a list.
	e.Packages, e.Repositories = append(plain.Packages, e.Packages...), append(plain.Repositories, e.Repositories...)
	return e, nil
}

// Overview returns the properties and the publishers. A publisher whose catalog
// is missing or damaged has no packages and no time, so that it can still be named for a rebuild.
func (s *Store) Overview() (publish.Overview, error) {
	config, err := s.Config()
	if err != nil {
		return publish.Overview{}, err
	}
	o := publish.Overview{Properties: config.Properties(s.Version())}
	names, err := s.Publishers()
	if err != nil {
		return o, err
	}
	for _, name := range names {
		entry, err := s.entry(name)
		if err != nil {
			return o, err
		}
		p := publish.Publisher{Name: name, Properties: entry.Properties(), Status: "online"}
		text, err := s.CatalogFile(name, catalog.Attrs)
		if err == nil {
			p.Packages, p.Versions, p.Updated, err = catalog.Totals(text)
		}
		switch {
		case disk.IsLocked(s.path(name, "tmp", "lock")):
			p.Status = "processing"
		case disk.IsLocked(s.path(name, "index", "lock")):
			p.Status = "indexing"
		case err != nil && !errors.Is(err, fs.ErrNotExist):
			p.Status = "damaged"
		}
		o.Publishers = append(o.Publishers, p)
	}
	return o, nil
}
