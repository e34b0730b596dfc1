package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestSend(t *testing.T) { runScripts(t, "send", nil) }

func TestRepo(t *testing.T) { runScripts(t, "repo", nil) }

// product is a built tree of packages PREFIX0, PREFIX1 and so on, each with
// files below opt/NAME, one of which all packages of all products share.
type product struct {
	dir   string
	names []string
}

// wordy returns text that zlib and ipsmk compress to different bytes.
func wordy(seed string, lines int) string {
	var key [32]byte
	copy(key[:], seed)
	r := rand.New(rand.NewChaCha8(key))
	var text strings.Builder
	for range lines {
		fmt.Fprintf(&text, "word%d value=%x\n", r.IntN(500), r.IntN(1<<12))
	}
	return text.String()
}

func newProduct(t testing.TB, prefix, version string, packages, files int) product {
	t.Helper()
	p := product{dir: t.TempDir()}
	tree := map[string]string{"ipsmk.yaml": "format: 1\npublisher: acme\n", "common_files/license.ips": "Use it.\n"}
	for i := range packages {
		name := fmt.Sprint(prefix, i)
		p.names = append(p.names, name)
		tree[name+"/version.ips"] = version + "\n"
		tree[name+"/manifest_meta"] = "set name=pkg.summary value=\"The café's <" + name + ">\"\n"
		for n := range files {
			path := fmt.Sprintf("opt/%s/f%d", name, n)
			tree[name+"/manifest_com"] += "file path=" + path + " owner=root group=root mode=0644\n"
			if tree[name+"/proto/"+path] = wordy(path+version, 200); n == 0 {
				tree[name+"/proto/"+path] = wordy("shared", 500)
			}
		}
	}
	tree["ips.packagelist.ksh"] = strings.Join(p.names, "\n") + "\n"
	writeFiles(t, p.dir, tree)
	run(t, p.dir, "ipsmk", "build")
	return p
}

func (p product) send(t testing.TB, to string, flags ...string) string {
	t.Helper()
	return run(t, p.dir, "ipsmk", append([]string{"send", "-s", to}, flags...)...)
}

// pkgsendArgs returns the arguments with which pkg5's pkgsend publishes one of the packages.
func (p product) pkgsendArgs(t testing.TB, to, name string, flags ...string) []string {
	t.Helper()
	dir := filepath.Join(p.dir, name)
	version := strings.TrimSpace(readFile(t, dir, "version.ips"))
	writeFiles(t, dir, map[string]string{"fmri.p5m": "set name=pkg.fmri value=pkg://acme/" + name + "@" + version + "\n"})
	args := append([]string{"-s", to, "publish", "-d", dir + "/proto", "-d", dir}, flags...)
	return append(args, dir+"/fmri.p5m", dir+"/manifest.ips")
}

// checkInstalled expects an image to have the product's files.
func (p product) checkInstalled(t testing.TB, img image) {
	t.Helper()
	for _, name := range p.names {
		if path := "opt/" + name + "/f1"; img.read(path) != readFile(t, p.dir, name, "proto", path) {
			t.Errorf("%s is not the file that was sent", path)
		}
	}
}

// checkRepository runs our own check of a file repository, and the reference one where it is at hand.
func checkRepository(t testing.TB, dir string) {
	t.Helper()
	if out := run(t, "", "ipsmk", "repo", "verify", dir); out != "" {
		t.Errorf("repo verify says:\n%s", out)
	}
	tool := checkout(t, "..", "shared", "tools", "check-repo")
	if _, err := exec.LookPath("python3"); err != nil {
		return
	}
	if _, err := os.Stat(tool); err == nil {
		run(t, "", "python3", tool, dir)
	}
}

func TestSendTheCorpus(t *testing.T) {
	t.Parallel()
	need(t, "python3")
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{"licence": "Use it.\n"})
	run(t, dir, "ipsmk", "convert", "--license", "licence", shared(t, "corpus", "on-2010", "pkgdefs"), "ipsdefs")
	built := strings.Count(run(t, dir, "ipsmk", "build", "--arch", "i386"), "built ")
	run(t, dir, "python3", shared(t, "tools", "make-proto"), "ipsdefs", ".")
	for _, status := range []string{"published ", "unchanged "} {
		if n := strings.Count(run(t, dir, "send_ips", "-s", "repo", "-d", "proto/root", "--publisher", "on"), status); n != built || n < 400 {
			t.Errorf("%d packages are %sof %d built", n, status, built)
		}
	}
	if out, want := run(t, dir, "python3", shared(t, "tools", "check-repo"), "repo"), fmt.Sprintf("packages=%d faults=0\n", built); out != want {
		t.Errorf("check-repo says %q, want %q", out, want)
	}
	t.Run("pkgrepo", func(t *testing.T) {
		if need(t, "pkgrepo"); os.Getenv("IPSMK_LONG") == "" {
			t.Skip("is slow; set IPSMK_LONG=1")
		}
		run(t, dir, "pkgrepo", "verify", "--disable", "dependency", "-s", "repo")
	})
}
