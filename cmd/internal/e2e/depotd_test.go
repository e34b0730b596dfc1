package e2e

import (
	"bufio"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// startLinkedDepot runs ipsmk through a link named pkg.depotd, and returns its URL.
func startLinkedDepot(t *testing.T, dir string, args ...string) string {
	t.Helper()
	run(t, dir, "ipsmk", "link", "bin", "pkg.depotd")
	cmd := exec.Command(filepath.Join(dir, "bin", "pkg.depotd"), append([]string{"-p", "0"}, args...)...)
	cmd.Dir = dir
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Signal(os.Interrupt) // it may have exited
		if err := cmd.Wait(); err != nil {
			t.Error(err)
		}
	})
	url, _ := bufio.NewReader(stdout).ReadString('\n')
	if !strings.HasPrefix(url, "http://127.0.0.1:") {
		t.Fatalf("pkg.depotd %v listens at %q", args, url)
	}
	return strings.TrimSpace(url)
}

func TestDepotdThroughALink(t *testing.T) {
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{
		"app.p5m": "set name=pkg.fmri value=app@1\n",
		"depot.cfg": "[pkg]\ninst_root = repo\nport = 1\nreadonly = True\ndisable_ops = ['search', 'file/0']\n" +
			"proxy_base = https://example.com/pkg\nssl_cert_file = none\nmirror = False\n",
		"typo.cfg": "[pkg]\nread_only = True\n",
	})
	expect := func(url string, code int, want string) string {
		t.Helper()
		reply, err := http.Get(url)
		if err != nil {
			t.Fatal(err)
		}
		defer reply.Body.Close()
		body, _ := io.ReadAll(reply.Body)
		if reply.StatusCode != code || !strings.Contains(string(body), want) {
			t.Errorf("%s: %s, want %d with %q:\n%s", url, reply.Status, code, want, body)
		}
		return string(body)
	}

	// It makes the repository, and takes packages.
	url := startLinkedDepot(t, dir, "-d", "repo", "--set-property", "publisher.prefix=acme", "-s", "20")
	run(t, dir, "ipsmk", "pkgsend", "-s", url, "publish", "app.p5m")
	run(t, dir, "ipsmk", "pkgsend", "-s", "repo", "publish", "--no-catalog", "--fmri", "late@1", "app.p5m")
	run(t, dir, "ipsmk", "pkg.depotd", "-d", "repo", "--add-content", "--exit-ready")

	// An abbreviated flag, and a value after --readonly.
	url = startLinkedDepot(t, dir, "-d", "repo", "--log-access", "log", "--log-error", "stderr", "--readonly", "true", "--writable-root", "w")
	expect(url, 200, ">late<")
	expect(url+"open/0/app@2", 403, "read-only")
	if !strings.Contains(readFile(t, dir, "log"), `"GET / `) {
		t.Error("the access log lacks the request")
	}

	url = startLinkedDepot(t, dir, "--cfg", "depot.cfg")
	expect(url, 200, "-g https://example.com/pkg/ acme")
	expect(url+"search/1/False_2_None_None_app", 404, "turned off")
	if versions := expect(url+"versions/0", 200, "\nfile 1 2\n"); strings.Contains(versions, "search") {
		t.Errorf("a disabled operation is offered:\n%s", versions)
	}
	expect(startLinkedDepot(t, dir, "-d", "repo", "--mirror")+"catalog/1/catalog.attrs", 404, "turned off")

	for args, want := range map[string]string{
		"--cfg typo.cfg":                    "typo.cfg:2: pkg.depotd has no property read_only",
		"-d repo --readonly --rebuild":      "forbid",
		"-d repo --readonly false":          "takes no operands",
		"-d repo --llmirror":                "has no --llmirror",
		"-d absent --readonly":              "no repository",
		"-d repo -p 0 --disable-ops serach": "not an operation",
	} {
		if r := try(t, dir, "ipsmk", append([]string{"pkg.depotd"}, strings.Fields(args)...)...); r.code == 0 || !strings.Contains(r.stderr, want) {
			t.Errorf("%s: exit %d, %s; want %q", args, r.code, r.stderr, want)
		}
	}
}
