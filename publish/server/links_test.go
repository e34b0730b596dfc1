package server

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func TestOnlyTheRepositorysOwnFilesAreServed(t *testing.T) {
	d, outside := newDepot(t, Options{}), t.TempDir()
	r, err := repo.Open(d.dir, repo.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	fmri := desttest.Publish(t, r, desttest.Package(t, "a@1", desttest.Files{"f": "a"}))[0]
	top, secret, version := filepath.Join(d.dir, "publisher/acme"), filepath.Join(outside, "secret"), manifest.Quote(fmri.Version.String())
	payloads, _ := filepath.Glob(top + "/file/*/*")
	hash := filepath.Base(payloads[0])
	pages := map[string]string{
		"/file/1/" + hash:           payloads[0],
		"/file/2/" + hash:           payloads[0],
		"/manifest/0/a@" + version:  top + "/pkg/a/" + version,
		"/info/0/a@" + version:      top + "/pkg/a/" + version,
		"/catalog/1/catalog.base.C": top + "/catalog/catalog.base.C",
	}
	errs := []error{os.WriteFile(secret, []byte("set name=pkg.summary value=SECRET\n"), 0o600), os.Link(secret, top+"/catalog/catalog.notes")}
	for _, name := range []string{"catalog", "file", "pkg"} {
		errs = append(errs, os.Rename(filepath.Join(top, name), filepath.Join(outside, name)), os.Symlink(filepath.Join(outside, name), filepath.Join(top, name)))
	}
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	d.expect(newRequest("GET /catalog/1/catalog.notes", ""), http.StatusNotFound)
	for page, path := range pages {
		moved := filepath.Join(outside, filepath.Base(path))
		for _, c := range []struct {
			make func() error
			code int
		}{
			{func() error { return os.Symlink(secret, path) }, http.StatusNotFound},
			{func() error { return unix.Mkfifo(path, 0o644) }, http.StatusNotFound},
			{func() error { return os.Symlink(moved, path) }, http.StatusOK},
		} {
			if err := errors.Join(os.Rename(path, moved), c.make()); err != nil {
				t.Fatal(err)
			}
			w := httptest.NewRecorder()
			d.ServeHTTP(w, newRequest("GET "+page, ""))
			if w.Code != c.code || strings.Contains(w.Body.String(), "SECRET") {
				t.Errorf("%s: %d, want %d\n%s", page, w.Code, c.code, w.Body)
			}
			if err := os.Rename(moved, path); err != nil {
				t.Fatal(err)
			}
		}
		d.expect(newRequest("GET "+page, ""), http.StatusOK)
	}
}
