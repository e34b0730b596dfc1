package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// TestRepositoryOfPkg5 takes turns with pkg5's tools on a repository that they made.
func TestRepositoryOfPkg5(t *testing.T) {
	t.Parallel()
	need(t, "pkgrepo", "pkgsend")
	repo := filepath.Join(t.TempDir(), "repo")
	first, second, third := newProduct(t, "p", "1.0", 1, 2), newProduct(t, "p", "2.0", 2, 2), newProduct(t, "q", "1.0", 1, 2)
	run(t, "", "pkgrepo", "create", repo)
	run(t, "", "pkgsend", first.pkgsendArgs(t, repo, "p0")...)
	if out := first.send(t, repo); !strings.HasPrefix(out, "unchanged") {
		t.Errorf("what pkgsend published is sent again: %s", out)
	}
	run(t, "", "pkgrepo", "refresh", "--no-catalog", "-s", repo)
	img := newImage(t, "-p", "acme=file://"+repo)

	second.send(t, repo)
	run(t, "", "ipsmk", "repo", "remove", "-s", repo, "p0@1.0")
	run(t, "", "pkgsend", third.pkgsendArgs(t, repo, "q0")...)
	run(t, "", "pkgrepo", "refresh", "--no-catalog", "-s", repo) // adds to our index
	checkRepository(t, repo)
	run(t, "", "pkgrepo", "verify", "-s", repo)

	// An ordinary refresh applies the logs; it falls back to the parts, which are made useless, only if that fails.
	catalog := filepath.Join(repo, "publisher/acme/catalog")
	base := readFile(t, catalog, "catalog.base.C")
	writeFiles(t, catalog, map[string]string{"catalog.base.C": "{"})
	img.pkg("refresh")
	writeFiles(t, catalog, map[string]string{"catalog.base.C": base})
	img.pkg("install", "-q", "p0", "p1", "q0")
	second.checkInstalled(t, img)
	third.checkInstalled(t, img)

	search := func() {
		t.Helper()
		if got, want := strings.Fields(img.pkg("search", "-r", "-f", "-H", "-o", "pkg.shortfmri", "basename:f1")), "[pkg:/p0@2.0 pkg:/p1@2.0 pkg:/q0@1.0]"; fmt.Sprint(slices.Sorted(slices.Values(got))) != want {
			t.Errorf("pkg search finds %v, want %s", got, want)
		}
	}
	search()
	run(t, "", "ipsmk", "repo", "rebuild", repo)
	img.pkg("refresh")
	search()
}

func TestArchiveAndPkg5(t *testing.T) {
	t.Parallel()
	need(t, "pkgrecv")
	dir := t.TempDir()
	ours, added := newProduct(t, "p", "1.0", 1, 2), newProduct(t, "q"+strings.Repeat("long", 30), "1.0", 1, 2)
	ours.send(t, dir+"/ours.p5p")
	run(t, dir, "pkgrecv", "-s", "ours.p5p", "-a", "-d", "theirs.p5p", "*")
	added.send(t, dir+"/theirs.p5p")
	run(t, dir, "ipsmk", "repo", "verify", "theirs.p5p")
	img := newImage(t)
	img.pkg("install", "-q", "-g", dir+"/theirs.p5p", "p0", added.names[0])
	ours.checkInstalled(t, img)
	added.checkInstalled(t, img)
}

// startNginx serves a folder on loopback, with none but the defaults, and returns its URL.
func startNginx(t testing.TB, root string) string {
	t.Helper()
	need(t, "nginx")
	dir, port := t.TempDir(), freePort(t)
	config := "daemon off; master_process off; pid pid; events {} http { access_log off;"
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		config += kind + "_temp_path temp;"
	}
	writeFiles(t, dir, map[string]string{"nginx.conf": fmt.Sprintf("%s server { listen 127.0.0.1:%s; root %q; } }\n", config, port, root)})
	cmd := exec.Command("nginx", "-p", dir, "-c", "nginx.conf", "-e", "stderr")
	cmd.Stderr = os.Stderr
	url := "http://127.0.0.1:" + port
	if !answers(url+"/versions/0/", background(t, cmd, syscall.SIGTERM)) {
		t.Fatal("nginx does not start")
	}
	return url
}

func TestExportBehindNginx(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	first, second := newProduct(t, "lib/c++", "1.0", 1, 2), newProduct(t, "lib/c++", "2.0", 1, 2)
	first.send(t, dir+"/repo")
	run(t, dir, "ipsmk", "repo", "export", "-s", "repo", "web")
	url := startNginx(t, dir+"/web")
	run(t, dir, "ipsmk", "repo", "copy", "-s", url, "-d", "mirror")
	checkRepository(t, dir+"/mirror")

	img := newImage(t, "-p", url)
	img.pkg("install", "-q", first.names[0])
	first.checkInstalled(t, img)
	second.send(t, dir+"/repo")
	run(t, dir, "ipsmk", "repo", "export", "-s", "repo", "web")
	img.pkg("update", "-q")
	second.checkInstalled(t, img)
}
