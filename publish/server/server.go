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
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
	"github.com/ipsmk/ipsmk/publish/internal/store"
	"github.com/ipsmk/ipsmk/publish/server/internal/site"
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
	// Log gets a line in the combined log format for each request.
	Log io.Writer
}

// Server is a depot, as an [http.Handler]. Other processes may publish to its
// repository while it runs.
type Server struct {
	options      Options
	store        *store.Store
	shelf        *shelf
	transactions transactions
	appending    sync.Mutex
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
	st, err := store.Open(dir, store.Options{Create: o.Writable, Disk: d})
	if err != nil {
		return nil, err
	}
	s := &Server{options: o, store: st, shelf: &shelf{store: st}}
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

// request is a request for [PUBLISHER/]OPERATION/VERSION/ARGUMENT.
type request struct {
	*http.Request
	publisher string // as named in the path, or ""
	argument  string // unquoted
}

type handler func(*Server, http.ResponseWriter, request) error

// operation is one version of one operation of the protocol.
type operation struct {
	name, version string
	get, post     handler
	// writes says that get changes the repository, as every post does but that of search.
	writes bool
}

func operations() []operation {
	type s = Server
	return []operation{
		{name: "versions", version: "0", get: (*s).versions},
		{name: "catalog", version: "1", get: (*s).catalog},
		{name: "manifest", version: "0", get: (*s).manifest},
		{name: "manifest", version: "1", get: (*s).manifest, post: (*s).addManifest},
		{name: "file", version: "0", get: (*s).file},
		{name: "file", version: "1", get: (*s).file, post: (*s).addFile},
		{name: "file", version: "2", get: (*s).describeFile, post: (*s).addFile},
		{name: "publisher", version: "0", get: (*s).publishers},
		{name: "publisher", version: "1", get: (*s).publishers},
		{name: "status", version: "0", get: (*s).status},
		{name: "info", version: "0", get: (*s).info},
		{name: "p5i", version: "0", get: (*s).p5i},
		{name: "search", version: "1", get: (*s).search, post: (*s).search},
		{name: "open", version: "0", get: (*s).open, writes: true},
		{name: "append", version: "0", get: (*s).openToAppend, writes: true},
		{name: "add", version: "0", post: (*s).add, writes: true},
		{name: "close", version: "0", get: (*s).close, writes: true},
		{name: "abandon", version: "0", get: (*s).abandon, writes: true},
		{name: "admin", version: "0", get: (*s).admin, writes: true},
		{name: "index", version: "0", get: (*s).index, writes: true},
		{name: protocol.Batch, version: "0", get: (*s).batch, writes: true},
	}
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	start, reply := time.Now(), &reply{ResponseWriter: w}
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if r.ContentLength != 0 { // net/http reads even a body that we refuse
		_ = http.NewResponseController(w).SetReadDeadline(start.Add(stallTime))
	}
	err := s.route(reply, r)
	broken := err != nil && reply.code != 0
	if err != nil {
		reply.fail(err)
	} else if reply.code == 0 {
		reply.WriteHeader(http.StatusOK)
	}
	if s.options.Log != nil {
		line := logLine(r, reply, start, err)
		s.logging.Lock()
		_, _ = s.options.Log.Write(line) // a full log must not stop the depot
		s.logging.Unlock()
	}
	if broken {
		panic(http.ErrAbortHandler) // net/http's way to keep half a reply from passing for a whole one
	}
}

func (s *Server) route(w http.ResponseWriter, r *http.Request) error {
	req, path := request{Request: r}, strings.TrimLeft(r.URL.EscapedPath(), "/")
	op, argument, ok := findOperation(path)
	if first, rest, slash := strings.Cut(path, "/"); !ok && path != "" {
		if ips.CheckPublisher(first) != nil {
			return refuse(http.StatusNotFound, "there is no such page or operation")
		}
		req.publisher = first
		if op, argument, ok = findOperation(rest); !ok && (rest != "" || !slash) {
			return s.stray(w, req, rest)
		}
	}
	var err error
	if req.argument, err = url.PathUnescape(argument); err != nil {
		return refusal{http.StatusBadRequest, err}
	}
	if !ok {
		op.get = (*Server).page
	}
	var handle handler
	switch r.Method {
	case http.MethodGet:
		handle = op.get
	case http.MethodHead:
		if !op.writes {
			handle = op.get
		}
	case http.MethodPost, http.MethodPut:
		handle, op.writes = op.post, op.name != "search"
	}
	if handle == nil {
		return refuse(http.StatusMethodNotAllowed, "%s is not allowed here", r.Method)
	}
	if op.writes {
		w.Header().Set("Cache-Control", "no-store")
		if err := s.mayWrite(w, r); err != nil {
			return err
		}
	}
	return handle(s, w, req)
}

func findOperation(path string) (op operation, argument string, ok bool) {
	name, rest, _ := strings.Cut(path, "/")
	version, argument, _ := strings.Cut(rest, "/")
	for _, op := range operations() {
		if op.name == name && op.version == version {
			return op, argument, true
		}
	}
	return operation{}, "", false
}

// stray answers for a path that is no operation. A publisher's name gets its slash.
func (s *Server) stray(w http.ResponseWriter, r request, rest string) error {
	if _, err := s.scope(r); err != nil || rest != "" {
		return refuse(http.StatusNotFound, "there is no such page or operation")
	}
	w.Header().Set("Location", r.publisher+"/")
	w.WriteHeader(http.StatusFound)
	return nil
}

func (s *Server) page(w http.ResponseWriter, r request) error {
	if _, err := s.scope(r); err != nil {
		return err
	}
	return site.Serve(w, r.Request, s.shelf, r.publisher)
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
