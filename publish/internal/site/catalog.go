package site

import (
	"bytes"
	"cmp"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
)

// Entry is what the catalog says of one version of a package.
type Entry struct {
	FMRI                 ips.FMRI
	Summary, Description string
	State                string   // "obsolete", "renamed" or ""
	depends              []string // its depend actions
}

// listing is one publisher's catalog.
type listing struct {
	attrs   []byte // the text of catalog.attrs, which changes whenever the catalog does
	entries []Entry
}

// Entries lists a publisher's packages, or everyone's for "", in the order of
// their FMRIs. The caller must not change the result.
func (s *Site) Entries(publisher string) ([]Entry, error) {
	x, err := s.index(publisher)
	if err != nil {
		return nil, err
	}
	return x.entries, nil
}

// index returns the index of a publisher, or of all for "". It is made anew only if a catalog has changed.
func (s *Site) index(publisher string) (*index, error) {
	names := []string{publisher}
	if publisher == "" {
		var err error
		names, err = s.store.Publishers()
		if err != nil {
			return nil, err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	listings := make([]*listing, len(names))
	for i, name := range names {
		var err error
		listings[i], err = s.listing(name)
		if err != nil {
			return nil, err
		}
	}
	key := strings.Join(names, " ")
	if x := s.indexes[key]; x == nil || !slices.Equal(x.listings, listings) {
		s.indexes[key] = newIndex(listings, x)
	}
	return s.indexes[key], nil
}

func (s *Site) listing(publisher string) (*listing, error) {
	attrs, err := s.catalogFile(publisher, catalog.Attrs)
	if known := s.listings[publisher]; err != nil || known != nil && bytes.Equal(attrs, known.attrs) {
		return known, err
	}
	l, position := &listing{attrs: attrs}, make(map[ips.FMRI]int)
	for _, part := range []string{catalog.Base, catalog.Summary, catalog.Dependency} {
		var records []catalog.Record
		text, err := s.catalogFile(publisher, part)
		if text != nil {
			records, err = catalog.Records(text)
		}
		if err != nil {
			return nil, err
		}
		for _, r := range records {
			if part == catalog.Base {
				position[r.FMRI] = len(l.entries)
				l.entries = append(l.entries, Entry{FMRI: r.FMRI})
			} else if i, ok := position[r.FMRI]; ok {
				l.entries[i].describe(r.Actions)
			}
		}
	}
	s.listings[publisher] = l
	return l, nil
}

// catalogFile returns a file of a publisher's catalog, or nil if there is none.
func (s *Site) catalogFile(publisher, name string) (text []byte, err error) {
	text, err = s.store.CatalogFile(publisher, name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return text, err
}

// describe adds what a catalog's actions say to an entry.
func (e *Entry) describe(lines []string) {
	var settings []string
	for _, line := range lines {
		if strings.HasPrefix(line, "set ") {
			settings = append(settings, line)
		} else {
			e.depends = append(e.depends, line)
		}
	}
	actions := parseLines(settings)
	setting := func(name string) string { return strings.Join(ips.Setting(actions, name), " ") }
	e.Summary = cmp.Or(e.Summary, setting("pkg.summary"), setting("description"))
	e.Description = cmp.Or(e.Description, setting("pkg.description"), setting("description"))
	for _, state := range []string{"obsolete", "renamed"} {
		if slices.ContainsFunc(actions, func(a *ips.Action) bool { return a.SetsTrue("pkg." + state) }) {
			e.State = state
		}
	}
}

// parseLines returns the actions that can be read. Naming the others is the job of verify.
func parseLines(lines []string) []*ips.Action {
	actions, _ := ips.ParseActions("", strings.Join(lines, "\n"))
	return actions
}
