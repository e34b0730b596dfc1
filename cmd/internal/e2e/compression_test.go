package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/testscript"
)

func TestCompression(t *testing.T) {
	runScripts(t, "compression", scriptCommands{"unescape": func(ts *testscript.TestScript, _ bool, args []string) {
		text := strings.ReplaceAll(ts.ReadFile(args[0]), `\x7f`, "\x7f")
		ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(text), 0o644))
	}})
}

func storedPayloads(t testing.TB, repo string) map[string]string {
	t.Helper()
	all := map[string]string{}
	err := filepath.WalkDir(filepath.Join(repo, "publisher", "acme", "file"), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			all[entry.Name()] = readFile(t, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// Each package shares a payload with one from the other toolchain, which is what
// broke while the compressors differed. Its twin is script/compression/choice.txtar.
func TestPackagesGoThroughPkg5sTools(t *testing.T) {
	t.Parallel()
	need(t, "pkg", "pkgsend", "pkgrepo", "pkgrecv", "pkgmerge", "pkgsign", "pkgsurf", "pkg.depotd")
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{"shared": wordy("shared", 3000), "elf": readFile(t, "/bin/sh")})
	for _, repo := range []string{"ours", "theirs", "merged", "surfed"} {
		run(t, dir, "ipsmk", "repo", "create", "--publisher", "acme", repo)
	}
	publish := func(tool, repo, name, version string) {
		writeFiles(t, dir, map[string]string{"m": "set name=pkg.fmri value=" + name + "@" + version + "\n" +
			"file shared path=" + name + "/shared owner=root group=bin mode=0644\n" +
			"file elf path=" + name + "/elf owner=root group=bin mode=0755\n"})
		command := append(strings.Fields(tool), "-s", repo, "publish", "-d", ".", "m")
		run(t, dir, command[0], command[1:]...)
	}
	publish("ipsmk pkgsend", "ours", "a", "1")
	publish("pkgsend", "theirs", "a", "1")
	if !cmp.Equal(storedPayloads(t, filepath.Join(dir, "ours")), storedPayloads(t, filepath.Join(dir, "theirs"))) {
		t.Error("the payloads are not pkgsend's")
	}
	files := func(repo string) string { return run(t, dir, "ipsmk", "repo", "contents", "-t", "file", repo, "a") }
	if diff := cmp.Diff(files("theirs"), files("ours")); diff != "" {
		t.Errorf("the actions are not pkgsend's: %s", diff)
	}
	run(t, dir, "pkgmerge", "-d", "merged", "-s", "debug.x=false,ours/", "-s", "debug.x=true,theirs/")
	publish("ipsmk pkgsend", "surfed", "a", "2")
	run(t, dir, "pkgsurf", "-s", "surfed", "-r", "theirs")
	if list := run(t, dir, "ipsmk", "repo", "list", "surfed"); !strings.Contains(list, " 1,5.11:") && !strings.Contains(list, " 1:") {
		t.Errorf("pkgsurf found a difference between our package and pkgsend's:\n%s", list)
	}

	publish("ipsmk pkgsend", "ours", "promoted", "1")
	publish("pkgsend", "theirs", "received", "1")
	run(t, dir, "pkgsign", "-s", "ours", "promoted")
	run(t, dir, "pkgrecv", "-s", "ours", "-d", "theirs", "promoted")
	run(t, dir, "pkgrecv", "-s", "theirs", "-d", "ours", "received")
	depotd := startDepotd(t, filepath.Join(dir, "theirs"), "acme")
	publish("ipsmk pkgsend", depotd, "uploaded", "1")

	// pkg fetches a payload once, and checks chash only then, so each package gets an image.
	serve := func(repo string) string { return startServe(t, filepath.Join(dir, repo), "acme") }
	for _, c := range [][2]string{
		{depotd, "promoted"}, {depotd, "uploaded"}, {serve("ours"), "received"}, {serve("merged"), "a"}, {serve("surfed"), "a"},
	} {
		newImage(t, "-p", "acme="+c[0]).pkg("install", c[1])
	}
}

// Its twin is script/compression/released.txtar.
func TestReleasedStoresInstall(t *testing.T) {
	t.Parallel()
	need(t, "pkg", "pkg.depotd")
	dir := t.TempDir()
	run(t, dir, "tar", "-xzf", checkout(t, "testdata", "released", "6cc20b1.tar.gz"))
	depotd := startDepotd(t, filepath.Join(dir, "repo"), "acme")
	writeFiles(t, dir, map[string]string{"m": "set name=pkg.fmri value=new@1\n" +
		"file small path=new/small owner=root group=bin mode=0644\nfile large path=new/large owner=root group=bin mode=0644\n"})
	for _, to := range []string{depotd, "old.p5p"} {
		run(t, dir, "ipsmk", "pkgsend", "-s", to, "publish", "-d", "proto", "m")
	}
	run(t, dir, "ipsmk", "repo", "copy", "--recompress", "old.p5p", "mixable")
	for origin, names := range map[string][]string{
		depotd: {"new", "sealed"}, filepath.Join(dir, "old.p5p"): {"old", "new"}, startServe(t, filepath.Join(dir, "mixable"), "acme"): {"old", "new"},
	} {
		img := newImage(t, "-p", "acme="+origin)
		img.pkg(append([]string{"install"}, names...)...)
		if img.read("new/large") != readFile(t, dir, "proto", "large") {
			t.Errorf("from %s, pkg installed other content", origin)
		}
	}
}
