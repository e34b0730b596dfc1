package server

import (
	"bytes"
	"crypto/sha1"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/protocol"
)

// depot is a server under test, which gets its requests from this host.
type depot struct {
	*Server
	t   testing.TB
	dir string
}

func newDepot(t testing.TB, o Options) depot {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "repo")
	o.Writable, o.Publisher = true, "acme"
	s, err := newOn(t.Context(), disk.Disk{Volatile: true}, dir, o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return depot{s, t, dir}
}

// newRequest makes a request from "METHOD PATH", with headers as "Name: value".
func newRequest(line, body string, headers ...string) *http.Request {
	method, path, _ := strings.Cut(line, " ")
	r := httptest.NewRequest(method, path, strings.NewReader(body))
	r.RemoteAddr = "127.0.0.1:1"
	r.Header.Set(protocol.ClientRelease, "5.11")
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Set(name, value)
	}
	return r
}

// expect makes a request whose reply must have a status, and each of some words.
func (d depot) expect(r *http.Request, code int, words ...string) *httptest.ResponseRecorder {
	d.t.Helper()
	w := httptest.NewRecorder()
	d.ServeHTTP(w, r)
	if w.Code != code {
		d.t.Fatalf("%s %s: %d, want %d\n%s", r.Method, r.URL, w.Code, code, w.Body)
	}
	for _, word := range words {
		if !strings.Contains(w.Body.String(), word) {
			d.t.Errorf("%s %s: no %q in\n%s", r.Method, r.URL, word, w.Body)
		}
	}
	return w
}

func (d depot) get(path string, code int, words ...string) *httptest.ResponseRecorder {
	d.t.Helper()
	return d.expect(newRequest("GET "+path, ""), code, words...)
}

func (d depot) begin(fmri string) string {
	d.t.Helper()
	return headerOf(d.get("/open/0/"+manifest.Quote(fmri), 200), "Transaction-ID")
}

func (d depot) finish(id string) string {
	d.t.Helper()
	return headerOf(d.get("/close/0/"+id, 200), "Package-FMRI")
}

// publish publishes a manifest in which HASH stands for the one payload.
func (d depot) publish(fmri, text, content string) string {
	d.t.Helper()
	id := d.begin(fmri)
	d.expect(newRequest("POST /file/1/"+id, content), 200)
	d.expect(newRequest("POST /manifest/1/"+id, strings.ReplaceAll(text, "HASH", hashOf(content))), 200)
	return d.finish(id)
}

// headerOf minds the case of the name, which is pkg.depotd's.
func headerOf(w *httptest.ResponseRecorder, name string) string {
	return strings.Join(w.Header()[name], "")
}

func hashOf(content string) string { return fmt.Sprintf("%x", sha1.Sum([]byte(content))) }

const app = `set name=pkg.summary value="An app"
depend type=require fmri=lib@1
file HASH path=opt/app owner=root group=bin mode=0755 pkg.size=6
license HASH license=MIT pkg.size=6
`

func TestReading(t *testing.T) {
	d := newDepot(t, Options{})
	fmri := d.publish("web/app@1.0", app, "terms\n")
	other := d.publish("pkg://other.example/lib@1", "", "")
	short := strings.TrimPrefix(fmri, "pkg://acme/")
	d.get("/versions/0/", 200, "\nfile 0 1 2\n", "\nopen 0\n")
	d.get("/catalog/1/catalog.base.C", 200, "web/app")
	d.get("/other.example/catalog/1/catalog.base.C", 200, `"lib"`)
	d.get("/nobody/catalog/1/catalog.attrs", 404, "Unknown publisher")
	for _, path := range []string{"/manifest/0/" + manifest.Quote(fmri), "/acme/manifest/1/" + short, "/manifest/0/" + manifest.Quote(other)} {
		d.get(path, 200, "set name=pkg.fmri")
	}
	d.get("/other.example/manifest/0/"+short, 404)
	d.get("/acme/file/1/"+hashOf("terms\n"), 200, "\x1f\x8b")
	d.get("/other.example/file/0/"+hashOf("terms\n"), 404)
	d.get("/publisher/0/", 200, `"name": "acme"`, `"name": "other.example"`)
	d.get("/status/0", 200, `"prefix": "acme"`, `"package-version-count": 1`)
	d.get("/info/0/"+short, 200, "        Summary: An app\n", "License:\nterms\n")
	d.get("/p5i/0/app.p5i", 200, `"web/app"`)
	d.get("/p5i/0/absent", 404)
	d.get("/search/1/False_2_None_None_:::%2Fopt%2Fapp", 200, "Return from search v1\n0 2 pkg:/"+short+" path file ")
	d.get("/search/1/False_2_None_None_absent", 204)
	d.get("/search/1/False_2_None_None_(", 400, "cannot be read")
	both := d.expect(newRequest("POST /search/1/", "0=False_1_1_1_*&1=False_2_1_None_An"), 200).Body.String()
	if want := "Return from search v1\n0 1 " + strings.Replace(other, "/other.example/", "", 1) + "\n1 2 pkg:/" + short + " An%20app " + strings.SplitAfter(app, "\n")[0]; both != want {
		t.Errorf("two queries give\n%s\nwant\n%s", both, want)
	}
	tag := d.get("/catalog/1/catalog.attrs", 200).Header().Get("Etag")
	d.expect(newRequest("GET /catalog/1/catalog.attrs", "", "If-None-Match: "+tag), 304)
}

func TestNoPathLeavesTheRepository(t *testing.T) {
	d := newDepot(t, Options{})
	d.publish("app@1", app, "terms\n")
	if err := os.WriteFile(filepath.Join(d.dir, "..", "catalog.secret"), []byte("hidden"), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, start := range []string{"/", "/acme/", "/catalog/1/", "/catalog/1/catalog.x/", "/file/0/", "/manifest/0/", "/info/0/", "/open/0/"} {
		for _, up := range []string{"../", "..%2F", "%2E%2E%2F"} {
			for depth := range 7 {
				w := httptest.NewRecorder()
				d.ServeHTTP(w, newRequest("GET "+start+strings.Repeat(up, depth)+"catalog.secret", ""))
				if w.Code/100 != 4 || strings.Contains(w.Body.String(), d.dir) {
					t.Errorf("%s with %d of %s: %d %s", start, depth, up, w.Code, w.Body)
				}
			}
		}
	}
	d.expect(newRequest("POST /file/1/"+d.begin("app@2"), "x", "X-IPkg-SetAttr0: basename=../../x"), 400, "not the SHA-1")
}

func TestWhoMayWrite(t *testing.T) {
	const remote = "192.0.2.1:1"
	verified := &tls.ConnectionState{VerifiedChains: [][]*x509.Certificate{{{}}}}
	tokens, certificates := Options{Tokens: []string{"one", "two"}}, Options{ClientCertificates: true}
	for _, c := range []struct {
		options      Options
		peer, header string
		tls          *tls.ConnectionState
		code         int
	}{
		{Options{}, "[::1]:1", "", nil, 200},
		{Options{}, remote, "", nil, 403},
		{Options{}, remote, "", verified, 403},
		{Options{}, "127.0.0.1:1", "X-Forwarded-For: 192.0.2.1", nil, 403},
		{Options{}, "127.0.0.1:1", "Sec-Fetch-Site: cross-site", nil, 403},
		{tokens, remote, "Authorization: Bearer two", nil, 200},
		{tokens, remote, "Authorization: Basic bWU6b25l", nil, 200},
		{tokens, remote, "Authorization: Bearer three", nil, 401},
		{tokens, "127.0.0.1:1", "", nil, 401},
		{certificates, remote, "", verified, 200},
		{certificates, "127.0.0.1:1", "", &tls.ConnectionState{}, 403},
	} {
		d := newDepot(t, c.options)
		lines := []string{"GET /open/0/a@1"}
		if c.code != 200 {
			lines = append(lines, "POST /file/1/1_a", "PUT /manifest/1/1_a", "POST /add/0/1_a/dir", "GET /close/0/1_a", "GET /admin/0?cmd=rebuild")
		}
		for _, line := range lines {
			r := newRequest(line, "", c.header)
			r.RemoteAddr, r.TLS = c.peer, c.tls
			d.expect(r, c.code)
		}
		d.get("/publisher/0", 200)
	}
}

func TestReadOnlyIsTheDefault(t *testing.T) {
	d := newDepot(t, Options{})
	var err error
	d.Server, err = New(t.Context(), d.dir, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if versions := d.get("/versions/0", 200).Body.String(); strings.Contains(versions, "open") {
		t.Errorf("it offers\n%s", versions)
	}
	d.get("/open/0/a@1", 403, "read-only")
	if _, err := New(t.Context(), filepath.Join(d.dir, "absent"), Options{}); err == nil {
		t.Error("a repository that is not there is served")
	}
}

// pkgrepo set leaves a publisher that has no folder.
func TestPublisherWithNoCatalog(t *testing.T) {
	d := depot{t: t, dir: t.TempDir()}
	err := os.WriteFile(filepath.Join(d.dir, "pkg5.repository"), []byte("[publisher]\nprefix = acme\n"), 0o666)
	if err == nil {
		d.Server, err = New(t.Context(), d.dir, Options{})
	}
	if err != nil {
		t.Fatal(err)
	}
	unsigned, _, _ := strings.Cut(d.get("/catalog/1/catalog.attrs", 200, `"package-count":0`).Body.String(), `,"_SIGNATURE"`)
	d.get("/acme/catalog/1/catalog.attrs", 200, `"sha-1":"`+hashOf(unsigned+"}\n"))
}

func TestLog(t *testing.T) {
	var log bytes.Buffer
	d := newDepot(t, Options{Log: &log})
	d.expect(newRequest("GET /open/0/a%0Ab", "", "User-Agent: a\"\nb"), 400)
	line := log.String()
	if strings.Count(line, "\n") != 1 || !strings.Contains(line, `"GET /open/0/a%0Ab HTTP/1.1" 400 `) || !strings.Contains(line, `"a\"\nb" "package name`) {
		t.Errorf("the log is %q", line)
	}
}

func TestPages(t *testing.T) {
	d := newDepot(t, Options{})
	d.get("/", 200, "Nothing is published yet")
	const markup = "<script>alert(1)</script>"
	d.publish("lib@1", "set name=pkg.obsolete value=true", "")
	d.publish("web/app@1.0", app, "terms\n")
	d.publish("web/app@2.0", strings.ReplaceAll(`set name=pkg.summary value=X
set name=pkg.description value=X.
set name=X value=X
depend type=require fmri=lib variant.X=X
driver name=X
link path=X target=X
license HASH license=X`, "X", markup), markup)
	for path, words := range map[string][]string{
		"/":                   {"2 packages in 3 versions", "web/app", "obsolete", "pkg set-publisher -g http://example.com/ acme"},
		"/acme/?page=99":      {"web/app"},
		"/?q=" + markup:       {"web/app"},
		"/?q=*script*":        {"Inside packages"},
		"/?pkg=web/app":       {"&lt;script&gt;alert(1)&lt;/script&gt;</pre>", `<a href="?pkg=pkg%3A%2F%2Facme%2Flib%401`, "driver name="},
		"/?pkg=web/app@1.0":   {"opt/app", "terms", "An app", "2.0"},
		"/?q=nothing+at+(all": {"Nothing matches"},
	} {
		w := d.get(path, 200, words...)
		if strings.Contains(w.Body.String(), "<script") || !strings.Contains(w.Header().Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("%s lets a script through:\n%s", path, w.Body)
		}
	}
	d.get("/?pkg="+markup, 404, "&lt;script&gt;")
	d.get("/acme", 302)
	d.get("/nobody/", 404)

	var many strings.Builder
	for i := range 501 {
		fmt.Fprintf(&many, "link path=l%03d target=x\n", i)
	}
	d.publish("many@1", many.String(), "")
	d.get("/?pkg=many", 200, "1 to 500 of 501", `href="?page=2&amp;pkg=many#files"`)
	d.get("/?pkg=many&page=2", 200, "l500")
	d.get("/?q=l*", 200, "first 200")
}

func FuzzRequest(f *testing.F) {
	d := newDepot(f, Options{})
	d.publish("app@1", app, "terms\n")
	for _, path := range []string{"acme/manifest/0/app@1", "search/1/False_2_1_0_a", "?q=a&page=-1", "add/0/ID/dir", "manifest/1/ID", "file/1/ID"} {
		f.Add(path, "path=['a']", "dir path=a", true)
		f.Add(path, "", "", false)
	}
	f.Fuzz(func(t *testing.T, path, attr, body string, post bool) {
		d, method := depot{d.Server, t, d.dir}, http.MethodGet
		if post {
			id := d.begin("app@2")
			defer d.get("/abandon/0/"+id, 200)
			method, path = http.MethodPost, strings.Replace(path, "ID", id, 1)
		}
		r, err := http.NewRequest(method, "http://localhost/"+path, strings.NewReader(body))
		if err != nil {
			return
		}
		r.RemoteAddr = "127.0.0.1:1"
		r.Header.Set(protocol.SetAttr+"0", attr)
		w := httptest.NewRecorder()
		d.ServeHTTP(w, r)
		if w.Code >= 500 {
			t.Errorf("%s %s: %d %s", method, path, w.Code, w.Body)
		}
	})
}
