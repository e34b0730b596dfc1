package repo

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

func TestTheFirstCopyOfAPayloadStays(t *testing.T) {
	t.Parallel()
	content := desttest.Text(1, 9000)
	pkg := desttest.Package(t, "a@1", desttest.Files{"x": content})
	theirs := foreign(t, content)
	for _, when := range []string{"before the send", "before the commit", "during the commit", "in pkgsend's transaction"} {
		t.Run(when, func(t *testing.T) {
			dir := t.TempDir()
			must(t, Create(t.Context(), dir, nil, Options{}))
			path := payloadPath(dir, content)
			r := openOn(t, dir, Options{}, disk.Disk{Volatile: true, Step: func(op string, paths ...string) error {
				if when == "during the commit" && op == "rename" && strings.HasPrefix(path, paths[1]) && !disk.Exists(path) {
					write(t, path, theirs)
				}
				return nil
			}})
			if when == "before the send" {
				write(t, path, theirs)
			}
			closed(t, r, pkg)
			switch when {
			case "before the commit":
				write(t, path, theirs)
			case "in pkgsend's transaction":
				open := filepath.Join(dir, "publisher/acme/trans/1_b")
				write(t, filepath.Join(open, hashOf(content)), theirs)
				long := time.Now().Add(-time.Hour)
				must(t, errors.Join(os.Chtimes(open, long, long), os.Chtimes(filepath.Dir(open), long, long)))
			}
			must(t, r.Commit(t.Context()))
			if !bytes.Equal(read(t, path), theirs) {
				t.Error("the other publisher's copy was replaced")
			}
			checkSound(t, r)
		})
	}
}

func TestSendMendsPayloads(t *testing.T) {
	t.Parallel()
	dir, content := t.TempDir(), desttest.Text(1, 9000)
	pkg := desttest.Package(t, "a@1", desttest.Files{"x": content})
	desttest.Publish(t, openAt(t, dir), pkg)
	for _, damage := range []func(string) error{os.Remove, func(path string) error { return os.Truncate(path, 0) }} {
		must(t, damage(payloadPath(dir, content)))
		desttest.Publish(t, openAt(t, dir), pkg)
		checkSound(t, openAt(t, dir))
	}
}

func TestPayloadRemovedDuringARun(t *testing.T) {
	t.Parallel()
	dir, files := t.TempDir(), desttest.Files{"x": "shared"}
	old := desttest.Publish(t, openAt(t, dir), desttest.Package(t, "a@1", files))
	r := openAt(t, dir)
	closed(t, r, desttest.Package(t, "b@1", files))
	_, _, err := openAt(t, dir).Remove(t.Context(), old)
	must(t, err)
	wantError(t, r.Commit(t.Context()), "run it again")
	desttest.Publish(t, r, desttest.Package(t, "b@1", files))
	checkSound(t, r)
}

func TestOneSecondForTwoPublishers(t *testing.T) {
	t.Parallel()
	dir, opts := t.TempDir(), Options{Time: time.Unix(1e9, 0)}
	first, second := openOn(t, dir, opts, faulty(false, nil)), openOn(t, dir, opts, faulty(false, nil))
	a := closed(t, first, desttest.Package(t, "a@1", desttest.Files{"x": "first"}))
	b := closed(t, second, desttest.Package(t, "a@1", desttest.Files{"x": "second"}))
	must(t, errors.Join(first.Commit(t.Context()), second.Commit(t.Context())))
	if a.FMRI().Compare(b.FMRI()) >= 0 || desttest.ReadFiles(t, first, a.FMRI())["x"] != "first" || desttest.ReadFiles(t, first, b.FMRI())["x"] != "second" {
		t.Errorf("published as %s and %s", a.FMRI(), b.FMRI())
	}
	checkSound(t, first)
}

// pkgsend writes back the catalog that it read when its transaction began.
func TestRivalWritesBackAnOldCatalog(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	old := desttest.Publish(t, openAt(t, dir), desttest.Package(t, "old@1", nil, "depend type=require fmri=x"))
	catalogDir, rival := filepath.Join(dir, "publisher/acme/catalog"), filepath.Join(dir, "publisher/acme/trans/1_rival")
	stale, done := tree(t, catalogDir), make(chan struct{})
	r := openOn(t, dir, Options{}, disk.Disk{Volatile: true, Step: func(op string, paths ...string) error {
		if op == "remove" && strings.HasSuffix(paths[0], "/journal") { // the commit's last step
			write(t, filepath.Join(rival, "manifest"), nil)
			go func() {
				defer close(done)
				write(t, catalogDir+"/catalog.base.C", []byte(stale["/catalog.base.C"]))
				write(t, catalogDir+"/catalog.attrs", []byte(stale["/catalog.attrs"]))
				_ = os.RemoveAll(rival) // else the test waits, and passes all the same
			}()
		}
		return nil
	}})
	ours := desttest.Publish(t, r, desttest.Package(t, "a@1", nil, "depend type=require fmri=y"))
	<-done
	desttest.Whole(t, r, append(old, ours...)...)
	checkSound(t, r)
}

func TestPkg5DiedWithTheCatalogAside(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	pkg := desttest.Package(t, "a@1", desttest.Files{"x": "x"})
	desttest.Publish(t, openAt(t, dir), pkg)
	before := tree(t, dir)
	must(t, os.Rename(filepath.Join(dir, "publisher/acme/catalog"), filepath.Join(dir, "publisher/acme/old.catalog")))
	desttest.Send(t, openAt(t, dir), publish.Options{}, publish.Unchanged, pkg)
	if !maps.Equal(tree(t, dir), before) {
		t.Error("the repository is not as it was")
	}
}
