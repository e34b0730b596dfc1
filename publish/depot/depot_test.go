package depot_test

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/server"
)

// mode is a kind of depot, played by our own with some operations hidden.
type mode struct {
	name    string
	hidden  string // a pattern for versions/0
	options depot.Options
}

var (
	serve     = mode{name: "serve"}
	depotd    = mode{name: "pkg.depotd", hidden: `ipsmk-.* 0\n`}
	oldDepotd = mode{name: "old pkg.depotd", hidden: `ipsmk-.* 0\n|manifest 0 1\n| 2`}
)

// rig is a depot under test, and a record of the requests that it gets.
type rig struct {
	*depot.Depot
	dir, url string

	mu       sync.Mutex
	requests []string // "POST add/0", with " gz" for a compressed payload
	// tamper, if it returns true, has dealt with a request.
	tamper func(w http.ResponseWriter, r *http.Request, next http.Handler) bool
}

func newRig(t *testing.T, m mode, o server.Options) *rig {
	t.Helper()
	g := &rig{dir: filepath.Join(t.TempDir(), "repo")}
	o.Writable = true
	s, err := server.New(t.Context(), g.dir, o)
	must(t, err)
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := r.Method + " " + regexp.MustCompile(`[a-z]+/\d`).FindString(r.URL.Path)
		if strings.HasPrefix(r.Header.Get("X-Ipkg-Setattr0"), "basename=") {
			name += " gz"
		}
		g.mu.Lock()
		g.requests = append(g.requests, name)
		tamper := g.tamper
		g.mu.Unlock()
		switch {
		case tamper != nil && tamper(w, r, s):
		case name == "GET versions/0":
			reply := httptest.NewRecorder()
			s.ServeHTTP(reply, r)
			_, _ = w.Write(regexp.MustCompile(m.hidden).ReplaceAll(reply.Body.Bytes(), nil))
		default:
			s.ServeHTTP(w, r)
		}
	}))
	g.url = web.URL
	g.Depot, err = depot.New(web.URL, m.options)
	must(t, err)
	g.Hurry()
	t.Cleanup(func() {
		g.Close()
		web.Close()
		must(t, s.Close())
	})
	return g
}

func (g *rig) setTamper(tamper func(http.ResponseWriter, *http.Request, http.Handler) bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.tamper, g.requests = tamper, nil
}

func (g *rig) count(name string) int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(g.requests), func(r string) bool { return r != name }))
}

// open returns how many transactions the depot has open once the client is closed.
func (g *rig) open() int {
	g.Close()
	owners, _ := filepath.Glob(filepath.Join(g.dir, "publisher", "*", "tmp", "*.owner"))
	return len(owners)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("the error is %v, want one with %q", err, word)
		}
	}
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

var contents = map[string][]byte{"one": []byte("one\n"), "empty": nil, "big": noise(1<<20 + 1)}

const small = `set name=pkg.summary value=[beta]
dir path=opt owner=root group=bin mode=0755
file one path=opt/one owner=root group=bin mode=0644
file empty path=opt/empty owner=root group=bin mode=0644
`

const hard = small + `set name=pkg.description value="Café 日本語 \"q\" =?utf-8?q?x?= "
set name=info.keyword value=[a] value="it's" value=b\c value=""
file big path="opt/é a" owner=root group=bin mode=0644 note=[beta] tags=a tags="it's so" blank="x "
file one path=[x] owner=root group=bin mode=0644
license one license=MIT
`

func newPackage(t testing.TB, fmri, text string) publish.Package {
	t.Helper()
	f, err := ips.ParseFMRI(fmri)
	must(t, err)
	actions, err := ips.ParseActions("m", text)
	must(t, err)
	find := func(a *ips.Action) (publish.Payload, error) { return publish.Bytes(contents[a.Payload]), nil }
	return publish.Package{FMRI: f, Actions: actions, Find: find}
}

var noon = time.Date(2024, 1, 2, 12, 0, 0, 0, time.UTC)

func send(t *testing.T, to publish.Destination, p publish.Package, o publish.Options) publish.Result {
	t.Helper()
	results, err := publish.Send(t.Context(), to, []publish.Package{p}, o)
	if err != nil {
		return publish.Result{Status: publish.Failed, Err: err}
	}
	return results[0]
}

// checkHolds checks that a source has one package, with p's actions and payloads.
func checkHolds(t *testing.T, from publish.Source, p publish.Package) {
	t.Helper()
	fmris, err := from.Packages(t.Context())
	must(t, err)
	if len(fmris) != 1 {
		t.Fatalf("the depot has %v, want one package", fmris)
	}
	actions, err := publish.ReadActions(t.Context(), from, fmris[0])
	must(t, err)
	got, want := map[string]int{}, map[string]int{"set name=pkg.fmri value=" + fmris[0].String(): 1}
	for _, a := range actions {
		got[publish.Unpublished(a).String()]++
		if a.Payload != "" {
			r, err := publish.OpenPayload(t.Context(), from, fmris[0].Publisher, a)
			must(t, err)
			_, err = io.Copy(io.Discard, r)
			must(t, err)
			r.Close()
		}
	}
	for _, a := range p.Actions {
		a = a.Clone()
		if a.Payload != "" {
			a.Payload = fmt.Sprintf("%x", sha1.Sum(contents[a.Payload]))
		}
		want[a.String()]++
	}
	if !maps.Equal(want, got) {
		t.Error(cmp.Diff(want, got))
	}
}

func TestSend(t *testing.T) {
	for _, m := range []mode{serve, depotd, oldDepotd} {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			g, p := newRig(t, m, server.Options{Publisher: "acme"}), newPackage(t, "web/app@1.0", hard)
			must(t, send(t, g, p, publish.Options{}).Err)
			checkHolds(t, g, p)
			if compresses := m.name != oldDepotd.name; compresses != (g.count("POST file/1 gz") > 0) || compresses != (g.count("POST add/0") == 0) {
				t.Errorf("the requests are %q", g.requests)
			}
			if r := send(t, g, p, publish.Options{}); r.Status != publish.Unchanged {
				t.Errorf("sent again, it is %+v", r)
			}
		})
	}
}

func TestValuesThatAddCannotCarry(t *testing.T) {
	p := newPackage(t, "pkg://acme/a@1", "license one license=[MIT]\n"+`file big path=a owner=root group=bin mode=0644 note="a \\\\ b"`)
	g := newRig(t, depotd, server.Options{})
	must(t, send(t, g, p, publish.Options{}).Err)
	checkHolds(t, g, p)
	if g.count("POST add/0") > 0 {
		t.Errorf("the requests are %q", g.requests)
	}
	wantError(t, send(t, newRig(t, oldDepotd, server.Options{}), p, publish.Options{}).Err, "m:", "too old")
}

func TestFixedTimeGivesFixedBytes(t *testing.T) {
	text := hard
	for i := range 30 {
		text += fmt.Sprintf("file %s path=f%d owner=root group=bin mode=0644\n", []string{"one", "empty"}[i%2], i)
	}
	var manifests [2][]byte
	for i := range manifests {
		g := newRig(t, depotd, server.Options{})
		r := send(t, g, newPackage(t, "pkg://acme/a@1", text), publish.Options{Time: noon})
		must(t, r.Err)
		var err error
		manifests[i], err = g.Manifest(t.Context(), r.FMRI)
		must(t, err)
	}
	if !bytes.Equal(manifests[0], manifests[1]) {
		t.Error(cmp.Diff(string(manifests[0]), string(manifests[1])))
	}
}

func TestImport(t *testing.T) {
	p := newPackage(t, "pkg://acme/a@1", hard)
	from := newRig(t, serve, server.Options{})
	fmri := send(t, from, p, publish.Options{Time: noon}).FMRI
	text, err := from.Manifest(t.Context(), fmri)
	must(t, err)
	signed := append(slices.Clone(text), "signature algorithm=sha256 value=00 version=0\n"...)
	for _, m := range []mode{serve, depotd, oldDepotd} {
		t.Run(m.name, func(t *testing.T) {
			g := newRig(t, m, server.Options{})
			must(t, errors.Join(g.Import(t.Context(), fmri, text, from), g.Commit(t.Context())))
			checkHolds(t, g, p)
			wantError(t, g.Import(t.Context(), fmri, text, from), publish.ErrExists.Error())

			g = newRig(t, m, server.Options{})
			err := errors.Join(g.Import(t.Context(), fmri, signed, from), g.Commit(t.Context()))
			if m.name == oldDepotd.name {
				wantError(t, err, "is signed", "too old")
				if g.open() > 0 {
					t.Error("the transaction is left open")
				}
			} else if got, _ := g.Manifest(t.Context(), fmri); !bytes.Equal(got, signed) {
				t.Errorf("the signed manifest has changed (%v): %s", err, cmp.Diff(string(signed), string(got)))
			}
		})
	}
}
