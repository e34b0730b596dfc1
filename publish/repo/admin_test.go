package repo

import (
	"bytes"
	"compress/gzip"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// filled is a repository with a@1 and b@1, which share a payload.
type filled struct {
	dir   string
	fmris []ips.FMRI
}

var ownContent = desttest.Text(1, 4000)

func newFilled(t testing.TB) filled {
	f := filled{dir: desttest.MemoryDir(t)}
	r := openOn(t, f.dir, Options{Time: time.Unix(1e9, 0)}, faulty(false, nil))
	f.fmris = desttest.Publish(t, r,
		desttest.Package(t, "a@1", desttest.Files{"own": ownContent, "shared": "shared"}, "depend type=require fmri=b"),
		desttest.Package(t, "b@1", desttest.Files{"shared": "shared"}, "set name=pkg.summary value=b"))
	must(t, r.Close())
	return f
}

func (f filled) at(name string) string { return filepath.Join(f.dir, "publisher/acme", name) }

const manifestOfA = "pkg/a/1%2C5.11%3A20010909T014640Z"

func TestVerifyNamesEachDamage(t *testing.T) {
	t.Parallel()
	type damage func(t *testing.T, f filled)
	own := "file/" + hashOf(ownContent)[:2] + "/" + hashOf(ownContent)
	edit := func(name string, change func([]byte) []byte) damage {
		return func(t *testing.T, f filled) { write(t, f.at(name), change(read(t, f.at(name)))) }
	}
	put := func(name string, data []byte) damage {
		return func(t *testing.T, f filled) { write(t, f.at(name), data) }
	}
	replace := func(name, old, text string) damage {
		return edit(name, func(b []byte) []byte { return bytes.Replace(b, []byte(old), []byte(text), 1) })
	}
	remove := func(name string) damage { return func(t *testing.T, f filled) { must(t, os.Remove(f.at(name))) } }
	halve := func(b []byte) []byte { return b[:len(b)/2] }
	var named bytes.Buffer
	w := gzip.NewWriter(&named)
	w.Name = "own"
	_, err := w.Write([]byte(ownContent))
	must(t, errors.Join(err, w.Close()))

	for _, test := range []struct {
		name, kinds string
		inflict     damage
	}{
		{"payload removed", "payload-missing", remove(own)},
		{"payload emptied", "payload-corrupt", put(own, nil)},
		{"payload cut", "payload-corrupt", edit(own, halve)},
		{"payload with a bit flipped", "payload-corrupt", edit(own, func(b []byte) []byte { b[len(b)/2] ^= 1; return b })},
		{"payload with a tail", "payload-corrupt", edit(own, func(b []byte) []byte { return append(b, 0) })},
		{"payload not compressed", "payload-corrupt", put(own, []byte(ownContent))},
		{"payload of other content", "payload-content", put(own, foreign(t, "other"))},
		{"payload through gzip", "payload-header", put(own, named.Bytes())},
		{"payload from another compressor", "payload-compression", put(own, foreign(t, ownContent))},
		{"payload that is a folder", "unreadable", func(t *testing.T, f filled) { must(t, errors.Join(os.Remove(f.at(own)), os.Mkdir(f.at(own), 0o755))) }},
		{"payload for its owner alone", "permissions", func(t *testing.T, f filled) { must(t, os.Chmod(f.at(own), 0o600)) }},
		{"payload of nobody", "payload-unreferenced", put("file/00/"+strings.Repeat("0", 40), nil)},
		{"manifest removed", "manifest-missing payload-unreferenced", remove(manifestOfA)},
		{"manifest edited", "manifest-changed", replace(manifestOfA, "mode=0644", "mode=4755")},
		{"manifest garbled", "manifest-changed manifest-invalid", replace(manifestOfA, "depend", "\"")},
		{"manifest of another", "manifest-changed manifest-invalid", replace(manifestOfA, "acme/a@", "acme/z@")},
		{"manifest with a wrong size", "manifest-changed manifest-hash", replace(manifestOfA, "pkg.size=4000", "pkg.size=4001")},
		{"manifest not listed", "package-unlisted", put("pkg/c/1%2C5.11%3A20010909T014640Z", []byte("set name=a value=b\n"))},
		{"stray file", "stray-file", put("pkg/a/notes.txt", nil)},
		{"attributes removed", "catalog-damaged", remove("catalog/catalog.attrs")},
		{"attributes edited", "catalog-damaged", replace("catalog/catalog.attrs", `"package-count":2`, `"package-count":3`)},
		{"part removed", "catalog-damaged", remove("catalog/catalog.summary.C")},
		{"part cut", "catalog-damaged", edit("catalog/catalog.base.C", halve)},
		{"part edited", "catalog-damaged", replace("catalog/catalog.dependency.C", "fmri=b", "fmri=c")},
		{"log cut", "catalog-damaged", edit("catalog/update.20010909T01Z.C", halve)},
		{"part of another time", "catalog-damaged", func(t *testing.T, f filled) {
			old := read(t, f.at("catalog/catalog.base.C"))
			desttest.Publish(t, openAt(t, f.dir), desttest.Package(t, "c@1", nil))
			write(t, f.at("catalog/catalog.base.C"), old)
		}},
		{"entry without its dependency", "catalog-entry", func(t *testing.T, f filled) {
			c, err := catalog.Load(f.at("catalog"), time.Now())
			must(t, err)
			must(t, errors.Join(c.Remove(f.fmris[0]), c.Put(catalog.List(f.fmris[0], catalog.Signature(read(t, f.at(manifestOfA))), nil))))
			_, err = c.Write(&disk.Disk{}, f.at("catalog"))
			must(t, err)
		}},
	} {
		t.Run(test.name, func(t *testing.T) {
			f := newFilled(t)
			test.inflict(t, f)
			r := openAt(t, f.dir)
			_, faults, err := r.Verify(t.Context(), nil)
			must(t, err)
			var kinds []string
			for _, fault := range faults {
				kinds = append(kinds, fault.Kind)
			}
			slices.Sort(kinds)
			if strings.Join(kinds, " ") != test.kinds {
				t.Fatalf("Verify finds %v, want %s", faults, test.kinds)
			}
			// The way out that the message gives must work.
			switch test.kinds {
			case "catalog-damaged", "catalog-entry":
				_, _, err = r.Rebuild(t.Context())
				must(t, err)
				desttest.Whole(t, r, f.fmris...)
				checkSound(t, r)
			case "payload-missing", "payload-corrupt", "payload-content":
				desttest.Send(t, r, publish.Options{Force: true}, publish.Published, desttest.Package(t, "a@1", desttest.Files{"own": ownContent}))
				checkSound(t, r)
			}
		})
	}
}

func TestDamagedCatalogStopsAWriter(t *testing.T) {
	t.Parallel()
	f := newFilled(t)
	write(t, f.at("catalog/catalog.summary.C"), []byte("{}"))
	before := tree(t, f.dir)
	r := openAt(t, f.dir)
	_, err := publish.Send(t.Context(), r, []publish.Package{desttest.Package(t, "c@1", desttest.Files{"x": "x"})}, publish.Options{})
	wantError(t, err, "repo rebuild")
	_, _, err = r.Remove(t.Context(), f.fmris)
	wantError(t, err, "repo rebuild")
	if !maps.Equal(tree(t, f.dir), before) {
		t.Error("the repository has changed")
	}
}

func TestNoCatalogThenRefresh(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	r := openOn(t, dir, Options{NoCatalog: true}, faulty(false, nil))
	fmris := desttest.Publish(t, r, desttest.Package(t, "a@1", desttest.Files{"x": "x"}), desttest.Package(t, "half@1", desttest.Files{"x": "lost"}))
	if listed := desttest.Whole(t, r); len(listed) > 0 {
		t.Errorf("%v are listed before the refresh", listed)
	}
	must(t, os.Remove(payloadPath(dir, "lost")))
	added, skipped, err := r.Refresh(t.Context())
	if err != nil || !slices.Equal(added, fmris[:1]) || len(skipped) != 1 || !strings.Contains(skipped[0].Error(), "half@1") {
		t.Errorf("Refresh gives %v, %v, %v", added, skipped, err)
	}
	desttest.Whole(t, r, fmris[0])
}

// TestUpkeepSurvivesCrashes stops each operation at each step, and runs it again.
func TestUpkeepSurvivesCrashes(t *testing.T) {
	t.Parallel()
	for name, operate := range map[string]func(*testing.T, *Repository, filled) error{
		"remove": func(t *testing.T, r *Repository, f filled) error {
			_, _, err := r.Remove(t.Context(), f.fmris[:1])
			return err
		},
		"rebuild": func(t *testing.T, r *Repository, _ filled) error {
			_, _, err := r.Rebuild(t.Context())
			return err
		},
		"export": func(t *testing.T, r *Repository, f filled) error {
			_, err := r.Export(t.Context(), filepath.Join(f.dir, "web"))
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			desttest.EachStep(t, true, func(t *testing.T, fault *desttest.Fault) {
				f := newFilled(t)
				_ = operate(t, openOn(t, f.dir, Options{}, faulty(true, fault.Step)), f)
				r := openAt(t, f.dir)
				desttest.Whole(t, r, f.fmris[1])
				checkCatalog(t, f.at("catalog"))
				checkCatalog(t, filepath.Join(f.dir, "web/acme/catalog/1"))

				must(t, operate(t, r, f))
				checkSound(t, r)
				if listed := desttest.Whole(t, r); slices.Contains(listed, f.fmris[0]) == (name == "remove") || len(leftovers(f.dir)) > 0 {
					t.Errorf("the packages are %v, and the leftovers %v", listed, leftovers(f.dir))
				}
			})
		})
	}
}

func TestRemoveKeepsWhatOthersName(t *testing.T) {
	t.Parallel()
	f := newFilled(t)
	r := openOn(t, f.dir, Options{NoCatalog: true}, faulty(false, nil))
	desttest.Publish(t, r, desttest.Package(t, "unlisted@1", desttest.Files{"x": "unlisted"}))
	must(t, r.Index(t.Context()))
	if payloads, size, err := r.Remove(t.Context(), f.fmris[:1]); err != nil || payloads != 1 || size == 0 {
		t.Errorf("Remove frees %d payloads of %d bytes (%v), want one", payloads, size, err)
	}
	if disk.Exists(payloadPath(f.dir, ownContent)) || !disk.Exists(payloadPath(f.dir, "unlisted")) || disk.Exists(f.at("pkg/a")) {
		t.Errorf("the files are %v", slices.Sorted(maps.Keys(tree(t, f.dir))))
	}
	desttest.Whole(t, r, f.fmris[1])
	if list := string(read(t, f.at("index/full_fmri_list"))); list != "VERSION: 1\npkg:/b@1,5.11:20010909T014640Z\n" {
		t.Errorf("the search index has %q", list)
	}
}

func TestRemoveKeepsAnIndexMadeWhileItWaits(t *testing.T) {
	t.Parallel()
	f := newFilled(t)
	must(t, os.MkdirAll(f.at("trans/open"), 0o755))
	indexAndClose := func(string) {
		must(t, openAt(t, f.dir).Index(t.Context()))
		must(t, os.RemoveAll(f.at("trans")))
	}
	r := openOn(t, f.dir, Options{Notify: indexAndClose}, faulty(false, nil))
	_, _, err := r.Remove(t.Context(), f.fmris[:1])
	must(t, err)
	if !disk.Exists(f.at("index/full_fmri_list")) {
		t.Error("the search index is gone")
	}
}

func TestExport(t *testing.T) {
	t.Parallel()
	f, web := newFilled(t), t.TempDir()
	r := openAt(t, f.dir)
	nested := desttest.Publish(t, r, desttest.Package(t, "x/y@1", nil))[0]
	_, err := r.Export(t.Context(), web)
	must(t, err)
	_, _, err = r.Remove(t.Context(), f.fmris[:1])
	must(t, err)
	_, err = r.Export(t.Context(), web)
	must(t, err)

	want := []string{
		"/acme/file/1/" + hashOf("shared"), "/acme/manifest/0/b@1,5.11:20010909T014640Z", "/acme/manifest/0/x/y@" + nested.Version.String(),
		"/acme/publisher/0/index.html", "/acme/publisher/1/index.html", "/publisher/0/index.html", "/publisher/1/index.html", "/versions/0/index.html",
	}
	got := slices.DeleteFunc(slices.Sorted(maps.Keys(tree(t, web))), func(name string) bool { return strings.HasPrefix(name, "/acme/catalog/1/") })
	if !slices.Equal(got, want) || !maps.Equal(tree(t, web+"/acme/catalog/1"), tree(t, f.at("catalog"))) {
		t.Errorf("the export has %v, want %v and the catalog", got, want)
	}

	_, err = r.Export(t.Context(), f.dir)
	wantError(t, err, "neither empty nor an earlier export")
	write(t, web+"/versions/0/index.html", []byte("pkg-server ipsmk-export-2\n"))
	_, err = r.Export(t.Context(), web)
	wantError(t, err, "later ipsmk")
}
