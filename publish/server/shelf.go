package server

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/store"
	"github.com/ipsmk/ipsmk/publish/server/internal/site"
)

// shelf is the repository as a source, with each catalog kept until it changes.
type shelf struct {
	store *store.Store

	mu     sync.Mutex
	cached map[string]listing // by publisher
}

type listing struct {
	attrs   []byte // the file that changes with every part
	entries []site.Entry
}

func (s *shelf) Packages(context.Context) ([]ips.FMRI, error) { return s.store.Packages() }

func (s *shelf) Manifest(_ context.Context, fmri ips.FMRI) ([]byte, error) {
	return s.store.Manifest(fmri)
}

func (s *shelf) Stored(_ context.Context, publisher, hash string) (io.ReadCloser, error) {
	return s.store.Stored(publisher, hash)
}

func (*shelf) Close() error { return nil }

// Entries is part of site.Repository. The caller must not change the result.
func (s *shelf) Entries(_ context.Context, publisher string) ([]site.Entry, error) {
	if publisher != "" {
		l, err := s.list(publisher)
		return l.entries, err
	}
	publishers, err := s.store.Publishers()
	var all []site.Entry
	for _, name := range publishers {
		l, err := s.list(name)
		if err != nil {
			return nil, err
		}
		all = append(all, l.entries...)
	}
	return all, err
}

func (s *shelf) list(publisher string) (listing, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	attrs, err := s.read(publisher, catalog.Attrs)
	if err != nil || bytes.Equal(attrs, s.cached[publisher].attrs) {
		return s.cached[publisher], err
	}
	l, index := listing{attrs: attrs}, make(map[ips.FMRI]int)
	for _, part := range []string{catalog.Base, catalog.Summary, catalog.Dependency} {
		var records []catalog.Record
		text, err := s.read(publisher, part)
		if text != nil {
			records, err = catalog.Records(text)
		}
		if err != nil {
			return listing{}, err
		}
		for _, r := range records {
			if part == catalog.Base {
				index[r.FMRI], l.entries = len(l.entries), append(l.entries, site.Entry{FMRI: r.FMRI})
			} else if i, ok := index[r.FMRI]; ok {
				describe(&l.entries[i], r.Actions)
			}
		}
	}
	if s.cached == nil {
		s.cached = make(map[string]listing)
	}
	s.cached[publisher] = l
	return l, nil
}

// read returns a file of a catalog, or nil if there is none.
func (s *shelf) read(publisher, name string) (text []byte, err error) {
	path, err := s.store.CatalogPath(publisher, name)
	if err == nil {
		text, err = os.ReadFile(path)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return text, err
}

// describe adds what a catalog's actions say to an entry.
func describe(e *site.Entry, lines []string) {
	lines = slices.DeleteFunc(lines, func(line string) bool { return !strings.HasPrefix(line, "set ") })
	actions, _ := ips.ParseActions("", strings.Join(lines, "\n")) // those that can be read will do
	setting := func(name string) string { return strings.Join(ips.Setting(actions, name), " ") }
	e.Summary = cmp.Or(e.Summary, setting("pkg.summary"), setting("description"))
	e.Description = cmp.Or(e.Description, setting("pkg.description"), setting("description"))
	for _, state := range []string{"obsolete", "renamed"} {
		if setting("pkg."+state) == "true" {
			e.State = state
		}
	}
}
