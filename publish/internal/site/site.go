// Package site is a repository's pages for people, as a depot serves them and
// as an export holds them. They have no scripts, and only relative links, so
// that they work below any path of a proxy.
package site

import (
	"context"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/store"
)

// Site is a repository as a publish.Source, with each catalog kept in memory until it changes.
type Site struct {
	// Query answers a search in the language of pkg search, with up to limit
	// matches among packages. Serve needs it.
	Query func(ctx context.Context, query string, packages []*Entry, limit int) ([]Content, error)
	// URL, unless empty, is the address that served pages name, in place of the request's.
	URL string

	store    *store.Store
	mu       sync.Mutex
	listings map[string]*listing // by publisher
	indexes  map[string]*index   // by their publishers
}

// New returns the pages of a repository.
func New(st *store.Store) *Site {
	return &Site{store: st, listings: map[string]*listing{}, indexes: map[string]*index{}}
}

// Packages implements publish.Source.
func (s *Site) Packages(context.Context) ([]ips.FMRI, error) { return s.store.Packages() }

// Manifest implements publish.Source.
func (s *Site) Manifest(_ context.Context, fmri ips.FMRI) ([]byte, error) {
	return s.store.Manifest(fmri)
}

// Stored implements publish.Source.
func (s *Site) Stored(_ context.Context, publisher, hash string) (io.ReadCloser, error) {
	return s.store.Stored(publisher, hash)
}

// Close implements publish.Source.
func (*Site) Close() error { return nil }

// Serve writes the page that a request's query asks for, of one publisher's
// packages or, for "", of all. On an error it has written nothing.
func (s *Site) Serve(w http.ResponseWriter, r *http.Request, publisher string) error {
	x, err := s.index(publisher)
	if err != nil {
		return err
	}
	query := r.URL.Query()
	page, _ := strconv.Atoi(query.Get("page"))
	f := frame{Links: queryLinks{query}, Searchable: true, Query: strings.TrimSpace(query.Get("q"))}
	f.Origin = "http://" + r.Host + r.URL.EscapedPath()
	if r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https" {
		f.Origin = "https" + strings.TrimPrefix(f.Origin, "http")
	}
	if s.URL != "" {
		f.Origin = strings.TrimRight(s.URL, "/") + r.URL.EscapedPath()
	}
	switch {
	case query.Has("feed"):
		text, err := x.feed(f)
		return respond(w, http.StatusOK, "application/atom+xml", text, err)
	case query.Has("pkg"):
	case f.Query != "":
		found, err := s.search(r.Context(), x, f, page)
		if err != nil {
			return err
		}
		return servePage(w, http.StatusOK, "list", found)
	default:
		return servePage(w, http.StatusOK, "list", x.list(f, page))
	}
	versions, chosen := x.find(query.Get("pkg"))
	if chosen < 0 {
		f.Title = "No such package"
		return servePage(w, http.StatusNotFound, "absent", absentPage{f, query.Get("pkg")})
	}
	if query.Has("dependents") {
		return servePage(w, http.StatusOK, "dependents", x.dependentsOf(f, &versions[chosen], page))
	}
	p, err := s.readPackage(r.Context(), x, f, versions, chosen)
	if err != nil {
		return err
	}
	return servePage(w, http.StatusOK, "package", p.withFiles(page))
}

type absentPage struct {
	frame
	Name string
}

func servePage[Page any](w http.ResponseWriter, code int, name string, page Page) error {
	text, err := render(name, page)
	return respond(w, code, "text/html", text, err)
}

func respond(w http.ResponseWriter, code int, contentType string, text []byte, err error) error {
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", contentType+"; charset=utf-8")
	w.Header().Set("Content-Security-Policy", loadTheme().policy+"; frame-ancestors 'none'")
	w.Header().Set("Cache-Control", "no-cache")
	w.WriteHeader(code)
	_, _ = w.Write(text) // an error means that the visitor has left
	return nil
}
