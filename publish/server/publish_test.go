package server

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	client "github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
)

// pack compresses as another publisher would: with pkg's header, and not as we do.
func pack(content string) string {
	var b bytes.Buffer
	w, _ := gzip.NewWriterLevel(&b, gzip.HuffmanOnly)
	_, _ = io.WriteString(w, content)
	w.Close()
	b.Bytes()[8] = 2
	return b.String()
}

func (d depot) manifestOf(fmri string) string {
	d.t.Helper()
	return d.get("/manifest/0/"+manifest.Quote(fmri), 200).Body.String()
}

func TestAdd(t *testing.T) {
	d := newDepot(t, Options{})
	id := d.begin("app@1")
	add := func(kind, body string, code int, words string, attrs ...string) {
		t.Helper()
		for i := range attrs {
			attrs[i] = fmt.Sprintf("X-IPkg-SetAttr%d: %s", i, attrs[i])
		}
		d.expect(newRequest("POST /add/0/"+id+"/"+kind, body, attrs...), code, words)
	}
	add("set", "", 200, "", "name=variant.arch", "value=['i386', 'sparc']")
	add("set", "", 200, "", "name=pkg.summary", "value=[beta]")
	add("file", "one", 200, "", "path=/a", "owner=root", "group=bin", "mode=0644", "pkg.size=3", "chash=stale")
	add("file", "on", 400, "2 bytes were sent", "path=b", "owner=root", "group=bin", "mode=0644", "pkg.size=3")
	add("dir", "", 400, "needs mode", "path=c", "owner=root", "group=bin")
	add("link", "", 400, "..", "path=../c", "target=a")
	add("link", "x", 400, "has no payload", "path=c", "target=a")
	add("set", "", 400, "line break", "name=a", `value=['x\nfile y']`)
	add("bogus", "", 400, "not an action type", "a=b")
	fmri := d.finish(id)
	text := d.manifestOf(fmri)
	if !strings.HasPrefix(text, "set name=pkg.fmri value="+fmri+"\nset name=variant.arch value=i386 value=sparc\nset name=pkg.summary value=[beta]\nfile "+hashOf("one")) ||
		strings.Count(text, "\n") != 4 || strings.Contains(text, "stale") || !strings.Contains(text, " path=a ") {
		t.Errorf("the manifest is\n%s", text)
	}
	if again := d.finish(id); again != fmri {
		t.Errorf("a second close gives %s, and the first %s", again, fmri)
	}
	add("set", "", 400, "closed", "name=a", "value=b")
	d.get("/abandon/0/"+id, 400, "is closed")
	d.get("/open/0/"+manifest.Quote(fmri), 400, "already published")
}

// pkgsend gives the hashes of its own compression, whatever the depot holds.
func TestMixedCompressors(t *testing.T) {
	d, content := newDepot(t, Options{}), strings.Repeat("shared text\n", 100)
	d.publish("ours@1", "license HASH license=x", content)
	chash := hashOf(d.get("/file/0/"+hashOf(content), 200).Body.String())
	if told := d.expect(newRequest("HEAD /file/2/"+hashOf(content), ""), 200).Header().Get("X-Ipkg-Attr-0"); told != "chash="+chash {
		t.Errorf("HEAD file/2 gives %q, want %s", told, chash)
	}
	theirs := fmt.Sprintf("license %s license=x chash=%s pkg.csize=%d\n", hashOf(content), hashOf(pack(content)), len(pack(content)))
	send := func(fmri, text string) string {
		id := d.begin(fmri)
		d.expect(newRequest("POST /file/1/"+id, pack(content), "X-IPkg-SetAttr0: basename="+hashOf(content)), 200)
		d.expect(newRequest("POST /manifest/1/"+id, pack(text)), 200)
		return id
	}
	if text := d.manifestOf(d.finish(send("theirs@1", theirs))); !strings.Contains(text, "chash="+chash) {
		t.Errorf("the manifest does not have the stored chash %s:\n%s", chash, text)
	}
	d.get("/close/0/"+send("signed@1:20240101T000000Z", theirs+"signature algorithm=sha256 value=0\n"), 400, "is signed")
}

func TestUploadsAreChecked(t *testing.T) {
	d := newDepot(t, Options{MaxPayload: 1000})
	id, long := d.begin("app@1"), strings.Repeat("a", 1001)
	upload := func(name, body string, code int, words string) {
		t.Helper()
		d.expect(newRequest("POST /file/1/"+id, body, "X-IPkg-SetAttr0: basename="+hashOf(name)), code, words)
	}
	upload("one", pack("two"), 400, "does not match its name")
	upload("one", pack("one")[:15], 400, "not a whole gzip stream")
	upload("one", "one", 400, "not a whole gzip stream")
	upload(long, pack(long), 400, "more than 1000 bytes")
	upload(long, long, 413, "1000 bytes, the limit")
	unsized := newRequest("POST /file/1/"+id, long)
	unsized.ContentLength = -1
	d.expect(unsized, 413)
	huge := newRequest("POST /manifest/1/"+id, "")
	huge.ContentLength = maxManifest + 1
	d.expect(huge, 413)
	d.expect(newRequest("POST /manifest/1/"+id, strings.Repeat("bogus\n", 25)), 400, "manifest:1:1", "and 5 more faults")
	d.expect(newRequest("POST /search/1/", strings.Repeat("a", maxSearchBytes+1)), 413)

	for text, words := range map[string]string{
		"license " + hashOf("absent") + " license=x":         "was not sent",
		"license " + hashOf("one") + " license=x pkg.size=4": "does not match",
		"set name=pkg.renamed value=true":                    "needs a depend action",
		"set name=pkg.fmri value=other@1":                    "is that of",
	} {
		id := d.begin("app@1")
		d.expect(newRequest("POST /file/1/"+id, "one"), 200)
		d.expect(newRequest("POST /manifest/1/"+id, text), 200)
		d.get("/close/0/"+id, 400, words)
	}
	d.get("/file/0/"+hashOf("one"), 404)
	d.get("/", 200, "Nothing is published")
}

func TestDamagedPayloadIsSentAgain(t *testing.T) {
	d := newDepot(t, Options{})
	d.publish("app@1", app, "terms\n")
	path, _ := d.store.PayloadPath("acme", hashOf("terms\n"))
	if err := os.Remove(path); err != nil || os.WriteFile(path, []byte("junk"), 0o666) != nil {
		t.Fatal(err)
	}
	d.expect(newRequest("HEAD /file/2/"+hashOf("terms\n"), ""), 404)
	d.publish("app@2", app, "terms\n")
	d.expect(newRequest("HEAD /file/2/"+hashOf("terms\n"), ""), 200)
}

func TestNoCatalogAndSigning(t *testing.T) {
	d := newDepot(t, Options{})
	id := d.begin("app@1")
	d.expect(newRequest("GET /close/0/"+id, "", "X-IPkg-Add-To-Catalog: 0"), 200)
	d.get("/", 200, "Nothing is published")
	d.get("/admin/0?cmd=refresh", 200)
	d.get("/", 200, "1 package in 1 version")

	fmri := d.finish(id)
	before, signers := d.manifestOf(fmri), []string{"", ""}
	for i := range signers {
		signers[i] = headerOf(d.get("/append/0/"+manifest.Quote(fmri), 200), "Transaction-ID")
	}
	d.expect(newRequest("POST /manifest/1/"+signers[0], "link path=a target=b"), 400, "only a signature")
	for i, id := range signers {
		line := fmt.Sprintf("signature algorithm=sha256 value=%d\n", i)
		d.expect(newRequest("POST /manifest/1/"+id, line), 200)
		d.finish(id)
		before += line
	}
	if after := d.manifestOf(fmri); after != before {
		t.Errorf("signed twice, the manifest is\n%s", after)
	}
}

func TestOpenTransactionsAreLimited(t *testing.T) {
	d := newDepot(t, Options{MaxTransactions: 2})
	one, two := d.begin("app@1"), d.begin("app@1")
	d.get("/open/0/app@1", 503, "the limit")
	forgotten, done, _ := d.transactions.use(one)
	done()
	forgotten.lastUsed = time.Now().Add(-crowdedIdleTime)
	three := d.begin("app@1")
	d.get("/close/0/"+one, 400, "no request for 5m")
	if a, b := d.finish(two), d.finish(three); a >= b {
		t.Errorf("two publications of one version are %s and %s", a, b)
	}
	d.get("/close/0/1_app", 400, "No transaction matching")
}

func TestBatch(t *testing.T) {
	d := newDepot(t, Options{})
	batch := headerOf(d.get("/ipsmk-batch/0/", 200), "Transaction-ID")
	var ids []string
	for range 3 {
		ids = append(ids, headerOf(d.expect(newRequest("GET /open/0/app@1", "", "X-Ipsmk-Batch: "+batch), 200), "Transaction-ID"))
	}
	d.finish(ids[0])
	d.finish(ids[1])
	d.get("/", 200, "Nothing is published")
	for range 2 {
		if list := d.get("/ipsmk-batch/0/"+batch, 200).Body.String(); strings.Count(list, " pkg://acme/app@1,5.11:") != 2 {
			t.Errorf("the commit gives %q", list)
		}
	}
	d.get("/close/0/"+batch, 400, "a batch")
	d.expect(newRequest("POST /file/1/"+batch, "x"), 400, "a batch")
	d.get("/abandon/0/"+batch, 200)
	d.get("/close/0/"+ids[2], 400, "abandoned")
	d.get("/ipsmk-batch/0/"+batch, 400, "abandoned")
	d.get("/", 200, "1 package in 2 versions")
}

func TestShutdown(t *testing.T) {
	d := newDepot(t, Options{})
	finishing, left := d.begin("one@1"), d.begin("two@1")
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	d.Drain(ended)
	d.get("/open/0/three@1", 503, "shutting down")
	d.finish(finishing)
	if err := d.Close(); err != nil {
		t.Fatal(err)
	}
	d.get("/close/0/"+left, 400, "shut down")
	if left, _ := filepath.Glob(filepath.Join(d.dir, "publisher/acme/tmp/.ipsmk-*")); left != nil {
		t.Errorf("left behind: %q", left)
	}
}

// Each reader must find every package that the catalog lists whole.
func TestReadersDuringPublication(t *testing.T) {
	const readers, packages = 64, 10
	var log bytes.Buffer
	d := newDepot(t, Options{Log: &log})
	web := httptest.NewServer(d)
	defer web.Close()
	d.publish("app@0", app, "terms\n")
	var reading sync.WaitGroup
	var rounds atomic.Int64
	for range readers {
		reading.Go(func() {
			c, _ := client.New(web.URL, client.Options{})
			defer c.Close()
			for n := 0; n <= packages && !t.Failed(); rounds.Add(1) {
				var err error
				n, err = readNewest(t.Context(), c)
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	for i := 1; i <= packages; i++ {
		d.publish(fmt.Sprint("app@", i), app, fmt.Sprintf("%05d\n", i))
	}
	reading.Wait()
	web.Close()
	for line := range strings.Lines(log.String()) {
		if !strings.Contains(line, `HTTP/1.1" 200 `) { // which a client may have hidden by asking again
			t.Error(line)
		}
	}
	t.Logf("%d readers read a catalog, a manifest and a payload %d times", readers, rounds.Load())
}

func readNewest(ctx context.Context, from publish.Source) (packages int, err error) {
	fmris, err := from.Packages(ctx)
	if err != nil || len(fmris) == 0 {
		return 0, fmt.Errorf("the catalog has %d packages: %w", len(fmris), err)
	}
	actions, err := publish.ReadActions(ctx, from, fmris[len(fmris)-1])
	for _, a := range actions {
		if a.Type == ips.File {
			r, err := publish.OpenPayload(ctx, from, "acme", a)
			if err == nil {
				defer r.Close()
				_, err = io.Copy(io.Discard, r)
			}
			return len(fmris), err
		}
	}
	return 0, fmt.Errorf("a manifest has no file: %w", err)
}
