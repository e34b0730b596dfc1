package store

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// The pages for people in an export are its front page and one folder, whose name no publisher can have.
const (
	FrontPage   = exportPage
	PagesFolder = "@pages"
)

// PageWriter makes an export's pages. It gives put, from any goroutine, the
// FrontPage and the files in PagesFolder, by their paths in the export.
type PageWriter func(ctx context.Context, put func(file string, text []byte) error) error

// ExportedManifest returns the path of a manifest in an export. A web server
// takes the %2F in a package's name for a slash, so the name is not quoted.
func ExportedManifest(fmri ips.FMRI) string {
	return fmri.Publisher + "/manifest/0/" + fmri.Name + "@" + fmri.Version.String()
}

// HasPages reports whether the export in dir has pages.
func HasPages(dir string) bool { return disk.Exists(filepath.Join(dir, PagesFolder)) }

// checkPages refuses to replace a front page that someone else has put in an export.
func checkPages(dir string) error {
	if front := filepath.Join(dir, FrontPage); disk.Exists(front) && !HasPages(dir) {
		return fmt.Errorf("%s was not written by ipsmk; move it away, or export without pages", front)
	}
	return nil
}

// putPages replaces the pages that differ, the front page last, and removes those that are no longer wanted.
func (x *export) putPages(ctx context.Context, write PageWriter) error {
	var mu sync.Mutex
	wanted := map[string]bool{}
	changed, front := map[string]string{}, map[string]string{} // from the export's path to the staged file
	err := write(ctx, func(file string, text []byte) error {
		target := filepath.Join(x.root, filepath.FromSlash(file))
		if file != FrontPage && !strings.HasPrefix(target, filepath.Join(x.root, PagesFolder)+"/") {
			return fmt.Errorf("the page %s would lie outside %s", file, PagesFolder)
		}
		present, err := os.ReadFile(target)
		same := err == nil && bytes.Equal(present, text)
		mu.Lock()
		defer mu.Unlock()
		staged := filepath.Join(x.scratch, "page"+strconv.Itoa(len(wanted)))
		wanted[target] = true
		switch {
		case same:
			return nil
		case file == FrontPage:
			front[target] = staged
		default:
			changed[target] = staged
		}
		return x.disk.WritePublic(staged, text, time.Time{})
	})
	if err != nil {
		return err
	}
	for _, files := range []map[string]string{changed, front} {
		if err := x.moveIn(files); err != nil {
			return err
		}
	}
	return x.prune(filepath.Join(x.root, PagesFolder), func(path string) bool { return !wanted[path] })
}
