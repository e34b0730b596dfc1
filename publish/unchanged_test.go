package publish_test

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"fmt"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/archive"
	"github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/repo"
	"github.com/ipsmk/ipsmk/publish/server"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// opener opens a destination anew, as each run does.
type opener func(noCatalog bool) publish.Destination

// eachWayIn runs a test on a file repository: as a folder, and through a server.
func eachWayIn(t *testing.T, test func(t *testing.T, dir string, open opener)) {
	t.Run("folder", func(t *testing.T) {
		dir := t.TempDir()
		test(t, dir, func(noCatalog bool) publish.Destination {
			r, err := repo.Open(dir, repo.Options{Create: true, NoCatalog: noCatalog})
			check(t, err)
			t.Cleanup(func() { r.Close() })
			return r
		})
	})
	t.Run("serve", func(t *testing.T) {
		dir := t.TempDir()
		s, err := server.New(t.Context(), dir, server.Options{Writable: true})
		check(t, err)
		web := httptest.NewServer(s)
		t.Cleanup(func() { web.Close(); s.Close() })
		test(t, dir, func(noCatalog bool) publish.Destination {
			d, err := depot.New(web.URL, depot.Options{NoCatalog: noCatalog})
			check(t, err)
			t.Cleanup(func() { d.Close() })
			return d
		})
	})
}

// flip changes one byte in the middle of a file, and keeps its size and time.
func flip(path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	info, _ := os.Stat(path)
	data[len(data)/2] ^= 1
	return errors.Join(os.WriteFile(path, data, 0o644), os.Chtimes(path, time.Time{}, info.ModTime()))
}

func only(t testing.TB, pattern string) string {
	t.Helper()
	paths, _ := filepath.Glob(pattern)
	if len(paths) != 1 {
		t.Fatalf("%s matches %v", pattern, paths)
	}
	return paths[0]
}

func TestWhatIsDamagedIsNotUnchanged(t *testing.T) {
	p := desttest.Package(t, "a@1", desttest.Files{"f": desttest.Text(1, 4000)}, "depend type=require fmri=b")
	source := newRepository(t)
	fmris := desttest.Send(t, source, publish.Options{Time: time.Unix(1e9, 0)}, publish.Published, p)
	for _, c := range []struct {
		name, file string
		damage     func(string) error
		sent, copy publish.Status // "" is a failure of the whole run
	}{
		{"nothing", "file/*/*", func(string) error { return nil }, publish.Unchanged, publish.Unchanged},
		{"payload missing", "file/*/*", os.Remove, publish.Published, publish.Published},
		{"payload corrupt", "file/*/*", flip, publish.Published, publish.Published},
		{"manifest missing", "pkg/a/*", os.Remove, publish.Published, publish.Published},
		{"manifest changed", "pkg/a/*", flip, publish.Published, publish.Failed},
		{"catalog corrupt", "catalog/catalog.dependency.C", flip, "", ""},
	} {
		for operation, want := range map[string]publish.Status{"send": c.sent, "copy": c.copy} {
			t.Run(c.name+"/"+operation, func(t *testing.T) {
				t.Parallel()
				eachWayIn(t, func(t *testing.T, dir string, open opener) {
					results, err := publish.Copy(t.Context(), open(false), source, fmris, publish.Options{})
					check(t, errors.Join(err, results[0].Err, c.damage(only(t, filepath.Join(dir, "publisher/acme", c.file)))))
					if operation == "send" {
						results, err = publish.Send(t.Context(), open(false), []publish.Package{p}, publish.Options{})
					} else {
						results, err = publish.Copy(t.Context(), open(false), source, fmris, publish.Options{})
					}
					if (err != nil) != (want == "") || err == nil && results[0].Status != want {
						t.Fatalf("got %+v (%v), want the status %q", results, err, want)
					}
					if want == publish.Published {
						if faults, err := publish.Verify(t.Context(), open(false), []ips.FMRI{results[0].FMRI}, nil); err != nil || len(faults) > 0 {
							t.Errorf("afterwards: %v %v", faults, err)
						}
					}
				})
			})
		}
	}
}

func TestWhatIsNotYetListedCounts(t *testing.T) {
	t.Parallel()
	first, second := desttest.Package(t, "a@1", desttest.Files{"f": "1"}), desttest.Package(t, "a@1", desttest.Files{"f": "2"})
	fixed := publish.Options{Time: time.Unix(1e9, 0)}
	eachWayIn(t, func(t *testing.T, _ string, open opener) {
		desttest.Send(t, open(false), fixed, publish.Published, first)
		hidden := desttest.Send(t, open(true), fixed, publish.Published, second)[0]
		// Were this unchanged, the next refresh would make pkg install the other.
		if again := desttest.Send(t, open(false), fixed, publish.Published, first)[0]; again.Compare(hidden) <= 0 {
			t.Errorf("%s is not later than %s", again, hidden)
		}
		hidden = desttest.Send(t, open(true), fixed, publish.Published, second)[0]
		if again := desttest.Send(t, open(false), fixed, publish.Published, second); !slices.Equal(again, []ips.FMRI{hidden}) {
			t.Errorf("%s is published, want the equal %s to be listed", again, hidden)
		}
		desttest.Whole(t, open(false), hidden)
	})
}

func TestACorruptPayloadInAnArchiveIsMended(t *testing.T) {
	path, content := filepath.Join(t.TempDir(), "a.p5p"), desttest.Text(1, 4000)
	open := func() *archive.Archive {
		a, err := archive.Open(path, archive.Options{Create: true})
		check(t, err)
		t.Cleanup(func() { a.Close() })
		return a
	}
	p := desttest.Package(t, "a@1", desttest.Files{"f": content})
	desttest.Publish(t, open(), p)
	r, err := open().Stored(t.Context(), desttest.Publisher, fmt.Sprintf("%x", sha1.Sum([]byte(content))))
	check(t, err)
	stored, _ := io.ReadAll(r)
	data, _ := os.ReadFile(path)
	data[bytes.Index(data, stored)+len(stored)/2] ^= 1
	check(t, os.WriteFile(path, data, 0o644))
	mended := desttest.Publish(t, open(), p)
	desttest.Whole(t, open(), mended...)
	desttest.Send(t, open(), publish.Options{}, publish.Unchanged, p)
}

func TestCopyRefusesAnotherPackageOfTheSameName(t *testing.T) {
	from, to, fixed := newRepository(t), newRepository(t), publish.Options{Time: time.Unix(1e9, 0)}
	fmris := desttest.Send(t, from, fixed, publish.Published, desttest.Package(t, "a@1", desttest.Files{"f": "1"}))
	desttest.Send(t, to, fixed, publish.Published, desttest.Package(t, "a@1", desttest.Files{"f": "2"}))
	if results, err := publish.Copy(t.Context(), to, from, fmris, publish.Options{}); err != nil || !errors.Is(results[0].Err, publish.ErrExists) {
		t.Errorf("got %+v (%v), want ErrExists", results, err)
	}
}

func TestClosureTakesAnyVersionOfAGroupDependency(t *testing.T) {
	r := newRepository(t)
	fmris := desttest.Publish(t, r, desttest.Package(t, "app@1", nil, "depend type=group fmri=lib@2", "depend type=require fmri=old@2"),
		desttest.Package(t, "lib@1", nil), desttest.Package(t, "old@1", nil))
	closure, unmet, err := publish.Closure(t.Context(), r, fmris[:1])
	if err != nil || !slices.Equal(closure, fmris[:2]) || !slices.Equal(unmet, []string{"app needs old@2"}) {
		t.Errorf("got %v, and unmet %v (%v)", closure, unmet, err)
	}
}
