package depot_test

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/server"
)

// behindProxy is a place at a depot, in which each request is two steps: its
// way there and its way back. A step that fails drops the connection.
func behindProxy(t *testing.T, location string, m mode, transactions string) desttest.Place {
	target, err := url.Parse(location)
	must(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorHandler = func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) }
	var dropped atomic.Bool
	return desttest.Place{
		Open: func(step func() error) (publish.Destination, error) {
			pass := func() {
				if step != nil && step() != nil {
					dropped.Store(true)
					panic(http.ErrAbortHandler)
				}
			}
			at := location
			if step != nil {
				through := *proxy
				through.ModifyResponse = func(*http.Response) error { pass(); return nil }
				web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					pass()
					through.ServeHTTP(w, r)
				}))
				t.Cleanup(web.Close)
				at = web.URL
			}
			d, err := depot.New(at, m.options)
			if err == nil && m.name != "real" {
				d.Hurry()
			}
			return d, err
		},
		Leftovers: func() []string {
			if dropped.Load() {
				return nil // a transaction that its client cannot reach is the depot's to expire
			}
			open, _ := filepath.Glob(transactions)
			return open
		},
	}
}

func TestInvariants(t *testing.T) {
	t.Parallel()
	for _, m := range []mode{serve, depotd} {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			desttest.Run(t, func(t *testing.T) desttest.Place {
				g := newRig(t, m, server.Options{})
				return behindProxy(t, g.url, m, filepath.Join(g.dir, "publisher/*/tmp/.ipsmk-*"))
			})
		})
	}
}

func TestInvariantsAtARealDepot(t *testing.T) {
	if _, err := exec.LookPath("pkg.depotd"); err != nil || os.Getenv("IPSMK_DEPOTD_SUITE") == "" {
		t.Skip("needs pkg.depotd on PATH, and IPSMK_DEPOTD_SUITE=1 since it takes many minutes")
	}
	desttest.Run(t, func(t *testing.T) desttest.Place {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		l.Close()
		dir, address := t.TempDir(), l.Addr().(*net.TCPAddr)
		cmd := exec.CommandContext(t.Context(), "pkg.depotd", "-a", "127.0.0.1", "-p", fmt.Sprint(address.Port),
			"-d", filepath.Join(dir, "repo"), "--set-property", "publisher.prefix="+desttest.Publisher)
		cmd.Env = append(os.Environ(), "PKGDEPOT_CONTROLLER=1", "TMPDIR="+dir)
		must(t, cmd.Start())
		t.Cleanup(func() { _ = cmd.Wait() }) // it is killed
		for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
			if resp, err := http.Get("http://" + address.String() + "/versions/0/"); err == nil {
				resp.Body.Close()
				break
			}
		}
		return behindProxy(t, "http://"+address.String(), mode{name: "real"}, filepath.Join(dir, "repo/publisher/*/trans/*"))
	})
}
