package publish_test

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func parseAll(t testing.TB, texts string) []ips.FMRI {
	var fmris []ips.FMRI
	for text := range strings.FieldsSeq(texts) {
		fmri, err := ips.ParseFMRI("//" + text)
		if err != nil {
			t.Fatal(err)
		}
		fmris = append(fmris, fmri)
	}
	return fmris
}

const known = "a/lib/zlib@1.2-1 a/lib/zlib@1.2.3 a/lib/zlib@1.10 a/zlib@2 b/tool@1"

func TestSelect(t *testing.T) {
	for pattern, want := range map[string]string{
		"zlib":            "a/lib/zlib@1.2-1 a/lib/zlib@1.2.3 a/lib/zlib@1.10 a/zlib@2",
		"/zlib":           "a/zlib@2",
		"pkg:/zlib":       "a/zlib@2",
		"lib/zlib@1.2":    "a/lib/zlib@1.2-1 a/lib/zlib@1.2.3",
		"lib/*@latest":    "a/lib/zlib@1.10",
		"*@*-1":           "a/lib/zlib@1.2-1",
		"pkg://b/*":       "b/tool@1",
		"t??l":            "b/tool@1",
		"lib":             "",
		"pkg://b/zlib":    "",
		"zlib@no.version": "",
	} {
		if got, err := publish.Select(parseAll(t, known), pattern); !slices.Equal(got, parseAll(t, want)) || (err != nil) != (want == "") {
			t.Errorf("%s selects %v (%v), want %s", pattern, got, err, want)
		}
	}
}

func FuzzSelect(f *testing.F) {
	f.Add("pkg://a/lib/*@1.2,5.11-1:20010909T014640Z")
	f.Add("[z]lib@latest")
	fmris := parseAll(f, known)
	f.Fuzz(func(t *testing.T, pattern string) {
		if got, err := publish.Select(fmris, pattern); (err == nil) != (len(got) > 0) {
			t.Errorf("%q selects %v with the error %v", pattern, got, err)
		}
	})
}

func newRepository(t testing.TB) *repo.Repository {
	r, err := repo.Open(t.TempDir(), repo.Options{Create: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { r.Close() })
	return r
}

func TestClosure(t *testing.T) {
	t.Parallel()
	r := newRepository(t)
	packages := []publish.Package{
		desttest.Package(t, "app@1", nil, "depend type=require fmri=lib@1.1", "depend type=incorporate fmri=lib@1", "depend type=optional fmri=extra",
			"depend type=require-any fmri=absent fmri=ksh fmri=bash", "depend type=require fmri=extra@9"),
		desttest.Package(t, "lib@1.2", nil, "depend type=require fmri=app", "depend type=group fmri=docs", "depend type=require-any fmri=bash fmri=ksh"),
	}
	for _, name := range []string{"lib@1.0", "lib@2.0", "extra@1", "ksh@1", "bash@1", "docs@1", "docs@2"} {
		packages = append(packages, desttest.Package(t, name, nil))
	}
	closure, unmet, err := publish.Closure(t.Context(), r, desttest.Publish(t, r, packages...)[:1])
	var got []string
	for _, fmri := range closure {
		got = append(got, fmri.Name+"@"+fmri.Version.Release)
	}
	if want := "[app@1 docs@2 ksh@1 lib@1.2] [app needs extra@9] <nil>"; fmt.Sprint(got, unmet, err) != want {
		t.Errorf("Closure gives %v %v %v, want %s", got, unmet, err, want)
	}
}

func TestPayloadsAreReadOnce(t *testing.T) {
	t.Parallel()
	r := newRepository(t)
	for _, step := range []struct {
		name   string
		status publish.Status
	}{{"a@1", publish.Published}, {"a@1", publish.Unchanged}, {"a@2", publish.Published}} {
		pkg := desttest.Package(t, step.name, desttest.Files{"small": "small", "large": desttest.Text(1, 1<<20+1)})
		var opened, done, total atomic.Int64
		find := pkg.Find
		pkg.Find = func(a *ips.Action) (publish.Payload, error) {
			p, err := find(a)
			return publish.Payload{Size: p.Size, Reader: func() (io.ReadCloser, error) { opened.Add(1); return p.Open() }}, err
		}
		desttest.Send(t, r, publish.Options{Progress: func(d, t int64) { done.Store(d); total.Store(t) }}, step.status, pkg)
		if opened.Load() != 2 || done.Load() != total.Load() || total.Load() < 1<<20 {
			t.Errorf("%v: %d payloads opened, and %d of %d done", step, opened.Load(), done.Load(), total.Load())
		}
	}
}
