package e2e

import (
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestInstallScripts(t *testing.T) { runScripts(t, "install", nil) }

func TestInstallHooksAreConfined(t *testing.T) {
	t.Parallel()
	needIsolation(t)
	dir := t.TempDir()
	writeTree(t, dir, "1", map[string]string{"app": "file hook path=opt/hook owner=root group=bin mode=0555 ipsmk.hook=post-install"})
	writeFiles(t, dir, map[string]string{"witness": "host", "app/hook": "echo $IPSMK_EVENT >/opt/ran\necho hook >'" + dir + "/witness'\ntrue\n"})
	run(t, dir, "ipsmk", "build", "-b", "-s", "repo")
	run(t, dir, "ipsmk", "install", "-R", "root", "-s", "repo", "--arch", "i386", "--hooks", "app")
	if ran, witness := readFile(t, dir, "root/opt/ran"), readFile(t, dir, "witness"); ran != "post-install\n" || witness != "host" {
		t.Errorf("the hook wrote %q in the root, and the host's file holds %q", ran, witness)
	}
}

// The twin of this test is TestPreserveRules of the installer.
func TestInstallUpdatesAsPkgDoes(t *testing.T) {
	t.Parallel()
	tree, ours := t.TempDir(), t.TempDir()
	rules := []string{"true", "renamenew", "renameold", "install-only", "abandon", "legacy"}
	release := func(version string) {
		actions := ""
		for _, rule := range rules {
			for _, name := range []string{"edited", "plain"} {
				actions += "file version.ips owner=root group=bin mode=0644 preserve=" + rule + " path=conf/" + rule + "-" + name + "\n"
			}
		}
		writeTree(t, tree, version, map[string]string{"app": actions})
	}
	release("1")
	img, repo := systemImage(t, tree)
	img.pkg("install", "app")
	run(t, "", "ipsmk", "install", "-R", ours, "-s", repo, "--arch", "i386", "app")
	for _, rule := range rules {
		for _, root := range []string{ours, img.root} {
			writeFiles(t, root, map[string]string{"conf/" + rule + "-edited": "mine\n"})
		}
	}
	release("2")
	run(t, tree, "ipsmk", "build", "-b", "-s", repo)
	img.pkg("update")
	run(t, "", "ipsmk", "install", "-R", ours, "-s", repo, "--update")
	contents := func(root string) map[string]string {
		found := map[string]string{}
		files, _ := filepath.Glob(filepath.Join(root, "conf", "*"))
		for _, file := range files {
			found[filepath.Base(file)] = readFile(t, file)
		}
		delete(found, "legacy-edited") // pkg overwrites it, though its manual says otherwise
		return found
	}
	if diff := cmp.Diff(contents(img.root), contents(ours)); diff != "" || len(contents(ours)) < len(rules) {
		t.Errorf("(-pkg +ipsmk):\n%s", diff)
	}
	if r := try(t, "", "ipsmk", "install", "-R", img.root, "-s", repo, "app"); r.code != 1 {
		t.Errorf("pkg's own image was not refused: exit %d", r.code)
	}
}
