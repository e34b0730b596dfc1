package depot_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/server"
)

type tamperFunc = func(http.ResponseWriter, *http.Request, http.Handler) bool

// dropping drops the connection of the request that pick chooses: before it has its effect, or after.
func dropping(pick func(*http.Request) bool, after bool) tamperFunc {
	return func(_ http.ResponseWriter, r *http.Request, next http.Handler) bool {
		if !pick(r) {
			return false
		}
		if after {
			next.ServeHTTP(httptest.NewRecorder(), r)
		}
		panic(http.ErrAbortHandler)
	}
}

// first picks the first n requests for an operation.
func first(n int32, operation string) func(*http.Request) bool {
	var seen atomic.Int32
	return func(r *http.Request) bool { return strings.Contains(r.URL.Path, operation) && seen.Add(1) <= n }
}

// replying gives a recorded reply to the requests that pick chooses.
func replying(pick func(*http.Request) bool, code int, page string) tamperFunc {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if !pick(r) {
			return false
		}
		w.Header().Set("Location", "https://elsewhere.invalid/")
		w.WriteHeader(code)
		_, _ = io.WriteString(w, page)
		return true
	}
}

// depotdPage has the shape of pkg.depotd's refusals.
func depotdPage(reason string) string {
	return "<!DOCTYPE html>\n<html><head><style>#x { color: red; }</style></head><body><h2>400 Bad Request</h2>\n<p>" +
		reason + "</p>\n<pre id=\"traceback\"></pre><div><span>Powered by</span></div></body></html>"
}

// The suite asks that nothing be lost. One dropped connection must not even be noticed.
func TestAnyConnectionMayDrop(t *testing.T) {
	for _, m := range []mode{serve, depotd, oldDepotd} {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			p, whole := newPackage(t, "pkg://acme/a@1", small), newRig(t, m, server.Options{})
			must(t, send(t, whole, p, publish.Options{}).Err)
			for n := range 2 * len(whole.requests) {
				g := newRig(t, m, server.Options{})
				var seen atomic.Int32
				g.setTamper(dropping(func(*http.Request) bool { return int(seen.Add(1))-1 == n/2 }, n%2 == 1))
				must(t, send(t, g, p, publish.Options{Time: noon}).Err)
				checkHolds(t, g, p)
				if g.open() > 0 && whole.requests[n/2] != "GET open/0" {
					t.Errorf("a transaction is left open after %q", g.requests)
				}
			}
		})
	}
}

func TestLostCloseIsFoundOut(t *testing.T) {
	for after, closes := range map[bool]int{true: 1, false: 2} {
		g, p := newRig(t, depotd, server.Options{}), newPackage(t, "pkg://acme/a@1", small)
		g.setTamper(dropping(first(1, "close/0"), after))
		r := send(t, g, p, publish.Options{Time: noon})
		if r.Status != publish.Published || g.count("GET close/0") != closes || g.count("GET open/0") != 1 {
			t.Errorf("%+v after %q, want %d closes", r, g.requests, closes)
		}
		checkHolds(t, g, p)
	}
}

func TestLostCloseThatCannotBeFoundOut(t *testing.T) {
	g := newRig(t, depotd, server.Options{})
	lose, hide := dropping(first(1, "close/0"), true), replying(first(9, "manifest/0"), 403, "")
	g.setTamper(func(w http.ResponseWriter, r *http.Request, next http.Handler) bool {
		return lose(w, r, next) || hide(w, r, next)
	})
	wantError(t, send(t, g, newPackage(t, "pkg://acme/a@1", small), publish.Options{}).Err, "is published is not known")
}

// The real pkg.depotd does this when packages that go side by side share a payload.
func TestCloseThatBreaksDownIsMadeGood(t *testing.T) {
	g, p := newRig(t, depotd, server.Options{}), newPackage(t, "pkg://acme/a@1", small)
	crash, stray := replying(first(1, "close/0"), 500, depotdPage("unexpected")), replying(first(1, "manifest/0"), 200, "")
	var opened []string
	g.setTamper(func(w http.ResponseWriter, r *http.Request, next http.Handler) bool {
		if strings.Contains(r.URL.Path, "open/0") {
			opened = append(opened, r.URL.Path)
		}
		return crash(w, r, next) || stray(w, r, next)
	})
	r := send(t, g, p, publish.Options{})
	must(t, r.Err)
	checkHolds(t, g, p)
	if len(opened) != 2 || opened[1] != "/open/0/"+r.FMRI.String() || g.open() > 0 {
		t.Errorf("%s was opened as %q", r.FMRI, opened)
	}
}

func TestResumedTransactionIsNotLeftHalfFull(t *testing.T) {
	g, p := newRig(t, depotd, server.Options{}), newPackage(t, "pkg://acme/a@1", small)
	opened, err := g.Begin(t.Context(), p.FMRI)
	must(t, err)
	tx, err := g.Resume(t.Context(), opened.ID())
	must(t, err)
	g.setTamper(dropping(first(1, "manifest/1"), true))
	wantError(t, tx.Include(t.Context(), p.Actions, p.Find), "dropped")
	wantError(t, opened.Close(t.Context()), "abandoned")
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		operation  string
		code       int
		page, want string
	}{
		{"manifest/1", 400, depotdPage("A 'file' action &lt;here&gt;\n is wrong"), "answers 400 Bad Request: A 'file' action <here> is wrong"},
		{"file/1", 413, "", "512 MiB"},
		{"file/1", 500, depotdPage("It broke"), "It broke"},
		{"close/0", 400, depotdPage("Not today"), "Not today"},
		{"open/0", 400, depotdPage("This operation requires that a default publisher has been set"), "--publisher"},
		{"open/0", 401, "", "--token-file"},
		{"open/0", 302, "", "moved to https://elsewhere.invalid/"},
		{"open/0", 200, "", "is not the ID of a transaction"},
		{"versions/0", 200, "versions 0\ncatalog 1\nmanifest 0 1\n", "is read-only"},
		{"versions/0", 200, "<html>Welcome</html>", "is not a package depot"},
		{"versions/0", 404, "", "is not a package depot"},
		{"versions/0", 200, strings.Repeat("x", 4<<20+1), "the limit"},
	} {
		g := newRig(t, depotd, server.Options{})
		g.setTamper(replying(first(99, c.operation), c.code, c.page))
		wantError(t, send(t, g, newPackage(t, "pkg://acme/a@1", small), publish.Options{}).Err, c.want)
		if g.open() > 0 || g.count("GET open/0") > 1 || g.count("GET close/0") > 1 {
			t.Errorf("%s %d: %d transactions are open after %q", c.operation, c.code, g.open(), g.requests)
		}
	}
}

func TestBusyDepotIsAskedAgain(t *testing.T) {
	t.Parallel()
	collision := depotdPage("Transaction ID '1_pkg%3A%2F%2Facme%2Fa%401%2C5.11%3A20240102T120000Z' is already open.")
	for _, tamper := range []tamperFunc{replying(first(2, "open/0"), 400, collision), replying(first(2, "add/0"), 503, "")} {
		g, p := newRig(t, depotd, server.Options{}), newPackage(t, "pkg://acme/a@1", small)
		g.setTamper(tamper)
		must(t, send(t, g, p, publish.Options{}).Err)
		checkHolds(t, g, p)
	}
}

func TestPackagesTakeTurnsAtACrowdedDepot(t *testing.T) {
	g := newRig(t, serve, server.Options{MaxTransactions: 1})
	var packages []publish.Package
	for _, name := range []string{"a", "b", "c", "d", "e"} {
		packages = append(packages, newPackage(t, "pkg://acme/"+name+"@1", small))
	}
	_, err := publish.Send(t.Context(), g, packages, publish.Options{})
	must(t, err)
	if listed, err := g.Packages(t.Context()); len(listed) != len(packages) || g.count("GET batch/0") != 2 {
		t.Errorf("the depot lists %v (%v) after %q", listed, err, g.requests)
	}
}

func TestPublisherThatIsNotServed(t *testing.T) {
	var told string
	g := newRig(t, mode{options: depot.Options{Notify: func(text string) { told = text }}}, server.Options{Publisher: "example.com"})
	g.setTamper(replying(first(1, "catalog/1"), 400, depotdPage("Unknown publisher: example.com")))
	if _, err := g.Packages(t.Context()); err != nil || !strings.Contains(told, "needs a restart") {
		t.Errorf("the list gives %v, and tells %q", err, told)
	}
}

func TestIDIsSafeForAShell(t *testing.T) {
	g := newRig(t, depotd, server.Options{})
	g.setTamper(func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		w.Header().Set("Transaction-ID", "`date`_pkg%3A%2F%2Facme%2Fa%401%3A20240102T120000Z")
		return strings.Contains(r.URL.Path, "open/0")
	})
	_, err := g.Begin(t.Context(), newPackage(t, "pkg://acme/a@1", "").FMRI)
	wantError(t, err, "is not the ID")
}

func TestInterruptAbandons(t *testing.T) {
	for _, operation := range []string{"open/0", "manifest/1", "file/1"} {
		g := newRig(t, depotd, server.Options{})
		ctx, interrupt := context.WithCancel(t.Context())
		g.setTamper(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
			if strings.Contains(r.URL.Path, operation) {
				interrupt()
			}
			return false
		})
		results, err := publish.Send(ctx, g, []publish.Package{newPackage(t, "pkg://acme/a@1", small)}, publish.Options{})
		must(t, err)
		if !errors.Is(results[0].Err, context.Canceled) || g.open() > 0 || g.count("GET close/0") > 0 {
			t.Errorf("%s: %+v, with %d open after %q", operation, results[0], g.open(), g.requests)
		}
	}
}

func TestPayloadThatChanges(t *testing.T) {
	for _, m := range []mode{serve, depotd} {
		for _, size := range []int64{0, 3, 5} {
			g, p := newRig(t, m, server.Options{}), newPackage(t, "pkg://acme/a@1", small)
			p.Find = func(*ips.Action) (publish.Payload, error) {
				content := publish.Bytes(contents["one"])
				content.Size = size
				return content, nil
			}
			wantError(t, send(t, g, p, publish.Options{}).Err, "while it was being sent")
			if g.open() > 0 {
				t.Error("the transaction is left open")
			}
		}
	}
}

func TestSilentDepot(t *testing.T) {
	t.Parallel()
	g := newRig(t, serve, server.Options{})
	g.setTamper(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		<-r.Context().Done()
		return true
	})
	d, err := depot.New(g.url, depot.Options{Timeout: 100 * time.Millisecond})
	must(t, err)
	for range 50 {
		_, err := d.Packages(t.Context())
		wantError(t, err, "no answer for 100ms", "--timeout")
	}
	if n := g.count("GET versions/0"); n > 10 {
		t.Errorf("a silent depot was waited for %d times", n)
	}
}

func TestDownloadGoesOn(t *testing.T) {
	g, p := newRig(t, serve, server.Options{}), newPackage(t, "pkg://acme/a@1", "file big path=a owner=root group=bin mode=0644")
	must(t, send(t, g, p, publish.Options{}).Err)
	var seen atomic.Int32
	g.setTamper(func(w http.ResponseWriter, r *http.Request, next http.Handler) bool {
		if !strings.Contains(r.URL.Path, "file/1") || seen.Add(1) > 2 {
			return false
		}
		r.Header.Del("Range") // as a server may
		reply := httptest.NewRecorder()
		next.ServeHTTP(reply, r)
		_, _ = w.Write(reply.Body.Bytes()[:seen.Load()<<17])
		panic(http.ErrAbortHandler)
	})
	checkHolds(t, g, p)
}

func TestProxyAndPassword(t *testing.T) {
	g, p := newRig(t, serve, server.Options{Tokens: []string{"secret"}}), newPackage(t, "pkg://acme/a@1", small)
	proxy, err := url.Parse(g.url) // a depot answers what a proxy is asked
	must(t, err)
	d, err := depot.New("http://me:wrong@depot.invalid", depot.Options{Proxy: proxy})
	must(t, err)
	err = send(t, d, p, publish.Options{}).Err
	wantError(t, err, "401")
	if strings.Contains(err.Error(), "wrong") {
		t.Errorf("the password is in %q", err)
	}
	d, err = depot.New("http://depot.invalid", depot.Options{Proxy: proxy, Token: "secret"})
	must(t, err)
	must(t, send(t, d, p, publish.Options{}).Err)
	checkHolds(t, d, p)
}

// A plain web server decodes the path, and has no operation but those of reading.
func TestStaticFiles(t *testing.T) {
	g, p := newRig(t, serve, server.Options{}), newPackage(t, "pkg://acme/web/app@1", hard)
	must(t, send(t, g, p, publish.Options{}).Err)
	dir := t.TempDir()
	g.setTamper(func(_ http.ResponseWriter, r *http.Request, next http.Handler) bool {
		reply, path := httptest.NewRecorder(), filepath.Join(dir, "sub", r.URL.Path)
		next.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, r.URL.String(), nil))
		if strings.HasSuffix(r.URL.Path, "/") {
			path += "/index.html"
		}
		text := bytes.ReplaceAll(reply.Body.Bytes(), []byte("open 0\n"), nil)
		return errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, text, 0o666)) != nil
	})
	recorder, err := depot.New(g.url, depot.Options{})
	must(t, err)
	checkHolds(t, recorder, p)

	web := httptest.NewServer(http.FileServer(http.Dir(dir)))
	defer web.Close()
	d, err := depot.New(web.URL+"/sub", depot.Options{})
	must(t, err)
	checkHolds(t, d, p)
	_, err = d.Open(t.Context(), p.FMRI)
	wantError(t, err, "is read-only")
}
