// Package server is a depot: it serves a file repository to pkg and its tools,
// takes packages by both of pkg5's publication protocols, and has pages for people.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/site"
	"github.com/ipsmk/ipsmk/publish/internal/store"
)

// The limits that [Options] can change.
const (
	DefaultMaxPayload      = 16 << 30
	DefaultMaxTransactions = 256
)

// Options say what a Server allows. With the zero value it only reads.
type Options struct {
	// Writable takes packages: from those who show one of Tokens or a client
	// certificate or, if neither is asked for, from this host.
	Writable bool
	// Tokens are taken as bearer tokens, or as passwords.
	Tokens []string
	// ClientCertificates trusts a certificate that the TLS listener has verified.
	ClientCertificates bool
	// Publisher is the default publisher, in place of the repository's.
	Publisher string
	// MaxPayload is the most bytes of one payload, packed or not.
	MaxPayload int64
	// MaxTransactions is how many may be open at once.
	MaxTransactions int
	// Compression is that of the payloads that are uploaded plain.
	Compression publish.Compression
	// Disabled names operations that the depot neither offers nor answers:
	// "search" for all versions, or "file/0" for one.
	Disabled []string
	// URL is the depot's address as visitors know it, for its pages to name. If
	// it is empty, they name the address that they were asked at.
	URL string
	// Log gets a line in the combined log format for each request.
	Log io.Writer
}

// Server is a depot, as an [http.Handler]. Other processes may publish to its
// repository while it runs.
type Server struct {
	options      Options
	store        *store.Store
	site         *site.Site
	transactions transactions
	logging      sync.Mutex
}

// New returns a depot for the file repository in dir. If it is writable, it
// clears what a crash has left there, and dir may be new.
func New(ctx context.Context, dir string, o Options) (*Server, error) {
	return newOn(ctx, disk.Disk{}, dir, o)
}

func newOn(ctx context.Context, d disk.Disk, dir string, o Options) (*Server, error) {
	o.MaxPayload = cmp.Or(o.MaxPayload, DefaultMaxPayload)
	o.MaxTransactions = cmp.Or(o.MaxTransactions, DefaultMaxTransactions)
	if err := checkDisabled(o.Disabled); err != nil {
		return nil, err
	}
	st, err := store.Open(dir, store.Options{Create: o.Writable, Served: true, Disk: d})
	if err != nil {
		return nil, err
	}
	s := &Server{options: o, store: st, site: site.New(st)}
	s.site.Query, s.site.URL = s.searchForPage, o.URL
	s.transactions.limit = o.MaxTransactions
	if o.Writable {
		if err := st.Recover(ctx); err != nil {
			return nil, err
		}
	}
	switch known, err := st.Publishers(); {
	case err != nil:
		return nil, err
	case o.Publisher == "" || slices.Contains(known, o.Publisher):
	case !o.Writable:
		return nil, fmt.Errorf("%s has no publisher %q; it has: %s", dir, o.Publisher, strings.Join(known, ", "))
	default:
		if err := st.AddPublisher(ctx, o.Publisher); err != nil && !errors.Is(err, fs.ErrExist) {
			return nil, err
		}
	}
	return s, nil
}

// Drain refuses new transactions, and waits until none is at work or ctx ends.
func (s *Server) Drain(ctx context.Context) { s.transactions.drain(ctx) }

// Close abandons the open transactions.
func (s *Server) Close() error { return s.transactions.closeAll() }

func (s *Server) page(w http.ResponseWriter, r request) error {
	if _, err := s.scope(r); err != nil {
		return err
	}
	return s.site.Serve(w, r.Request, r.publisher)
}

// scope returns the publisher that a request names, which must exist, or else all.
func (s *Server) scope(r request) ([]string, error) {
	all, err := s.store.Publishers()
	if err != nil || r.publisher == "" {
		return all, err
	}
	if !slices.Contains(all, r.publisher) {
		return nil, refuse(http.StatusNotFound, "Unknown publisher: %s; this depot has: %s", r.publisher, strings.Join(all, ", "))
	}
	return []string{r.publisher}, nil
}

// publisherOf returns the publisher that a request names, or the default one, or "".
func (s *Server) publisherOf(r request) (string, error) {
	if name := cmp.Or(r.publisher, s.options.Publisher); name != "" {
		return name, nil
	}
	return s.store.DefaultPublisher()
}
