package server

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/ipsmk/ipsmk/publish"
	client "github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// running is a server with its client, which end together.
type running struct {
	*client.Depot
	web    *httptest.Server
	server *Server
}

func (r running) Close() error {
	err := r.Depot.Close()
	r.web.Close()
	return errors.Join(err, r.server.Close())
}

// final spares the client its pauses, by making every failure one that it does not try again.
type final struct{ http.ResponseWriter }

func (w final) WriteHeader(code int) {
	if code == http.StatusInternalServerError {
		code = http.StatusBadRequest
	}
	w.ResponseWriter.WriteHeader(code)
}

// Here it is the server's disk that fails, and the server that starts anew.
// publish/depot runs the same suite with connections that drop.
func TestInvariants(t *testing.T) {
	t.Parallel()
	desttest.Run(t, func(t *testing.T) desttest.Place {
		dir := filepath.Join(t.TempDir(), "repo")
		return desttest.Place{
			Open: func(step func() error) (publish.Destination, error) {
				d := disk.Disk{Volatile: true}
				if step != nil {
					d.Step = func(string, ...string) error { return step() }
				}
				s, err := newOn(t.Context(), d, dir, Options{Writable: true})
				if err != nil {
					return nil, err
				}
				web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.ServeHTTP(final{w}, r) }))
				c, err := client.New(web.URL, client.Options{})
				return running{c, web, s}, err
			},
			Leftovers: func() []string {
				left, _ := filepath.Glob(filepath.Join(dir, "publisher/*/tmp/.ipsmk-*"))
				return left
			},
		}
	})
}
