package server

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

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
		{name: protocol.Audit, version: "0", get: (*s).storedVersions, post: (*s).checkPayloads},
	}
}

// isAmong reports whether one of the names, such as "file" or "file/0", means op.
func (op operation) isAmong(names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		return name == op.name || name == op.name+"/"+op.version || name == op.name+"/*"
	})
}

func checkDisabled(names []string) error {
	for _, name := range names {
		if !slices.ContainsFunc(operations(), func(op operation) bool { return op.isAmong([]string{name}) }) {
			return fmt.Errorf("%q is not an operation of this depot; its page versions/0 lists them", name)
		}
	}
	return nil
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
		op, argument, ok = findOperation(rest)
		if !ok && (rest != "" || !slash) {
			return s.stray(w, req, rest)
		}
	}
	var err error
	req.argument, err = url.PathUnescape(argument)
	if err != nil {
		return badRequest(err)
	}
	if !ok {
		op.get = (*Server).page
	}
	if ok && op.isAmong(s.options.Disabled) {
		return refuse(http.StatusNotFound, "this depot has %s/%s turned off", op.name, op.version)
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

// stray answers for a path that is no operation. A publisher's name gets its
// slash, and pkg.depotd's address of the feed leads to ours.
func (s *Server) stray(w http.ResponseWriter, r request, rest string) error {
	_, err := s.scope(r)
	switch {
	case err == nil && rest == "":
		w.Header().Set("Location", r.publisher+"/")
	case err == nil && rest == "feed", r.publisher == "feed" && rest == "":
		w.Header().Set("Location", "./?feed")
	default:
		return refuse(http.StatusNotFound, "there is no such page or operation")
	}
	w.WriteHeader(http.StatusFound)
	return nil
}
