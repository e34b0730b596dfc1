package repo_test

import (
	"fmt"
	"html"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// crawl returns the pages that links lead to from an export's front page, and fails at a link that leads nowhere.
func crawl(t *testing.T, dir string) map[string]string {
	t.Helper()
	pages := map[string]string{}
	for queue := []string{"/index.html"}; len(queue) > 0; queue = queue[1:] {
		if pages[queue[0]] != "" {
			continue
		}
		text, err := os.ReadFile(filepath.Join(dir, queue[0]))
		if err != nil {
			t.Fatal(err)
		}
		pages[queue[0]] = string(text)
		for _, m := range regexp.MustCompile(`href="(\.[^"]*)"`).FindAllStringSubmatch(string(text), -1) {
			target, err := (&url.URL{Path: queue[0]}).Parse(html.UnescapeString(m[1]))
			if err != nil {
				t.Fatal(err)
			}
			queue = append(queue, target.Path)
		}
	}
	return pages
}

func TestExportWithPages(t *testing.T) {
	ctx, dir := t.Context(), filepath.Join(t.TempDir(), "site")
	r, err := repo.Open(filepath.Join(t.TempDir(), "repo"), repo.Options{Create: true})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	var packages []publish.Package
	add := func(name string, actions ...*ips.Action) {
		fmri, _ := ips.ParseFMRI("pkg://acme/" + name)
		packages = append(packages, publish.Package{FMRI: fmri, Actions: actions})
	}
	var links []*ips.Action
	for i := range 501 {
		links = append(links, ips.NewAction(ips.Link, "path", fmt.Sprint("l", i), "target", "x"))
	}
	add("lib/c++@1", links[0])
	add("lib/c++@2", links...)
	for i := range 51 {
		add(fmt.Sprint("app", i, "@1"), ips.NewAction(ips.Depend, "type", "require", "fmri", "lib/c++"))
	}
	results, err := publish.Send(ctx, r, packages, publish.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := r.ExportWithPages(ctx, dir, "https://example.com/pkg"); err != nil {
		t.Fatal(err)
	}
	// A page and a manifest for each version; the front page, the feed, a second page of files and the dependents.
	if got, want := len(crawl(t, dir)), 2*len(packages)+4; got != want {
		t.Errorf("links lead to %d files, want %d", got, want)
	}

	// A plain export keeps the pages current, and their address.
	if _, _, err := r.Remove(ctx, []ips.FMRI{results[2].FMRI}); err != nil {
		t.Fatal(err)
	}
	if _, err := r.Export(ctx, dir); err != nil {
		t.Fatal(err)
	}
	front := crawl(t, dir)["/index.html"]
	if !strings.Contains(front, "-g https://example.com/pkg/ acme") || strings.Contains(front, ">app0<") || strings.Contains(front, "<form") {
		t.Errorf("the front page is:\n%s", front)
	}
	if left, _ := filepath.Glob(filepath.Join(dir, "@pages/acme/app0@*")); left != nil {
		t.Errorf("the page of a removed package stays: %v", left)
	}

	// A front page of the user's own is not replaced.
	if err := os.RemoveAll(filepath.Join(dir, "@pages")); err != nil {
		t.Fatal(err)
	}
	if _, err := r.ExportWithPages(ctx, dir, ""); err == nil || !strings.Contains(err.Error(), "not written by ipsmk") {
		t.Errorf("got %v", err)
	}
}
