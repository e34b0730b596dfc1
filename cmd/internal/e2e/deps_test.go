package e2e

import (
	"encoding/json"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestDepsScripts(t *testing.T) { runScripts(t, "deps", nil) }

func TestPkgdependScripts(t *testing.T) { runScripts(t, "pkgdepend", nil) }

func TestDepsOfACProgram(t *testing.T) {
	t.Parallel()
	need(t, "cc")
	if runtime.GOOS == "darwin" {
		t.Skip("needs a compiler that makes ELF files")
	}
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{
		"greet.c": "int greet(void) { return 42; }\n", "main.c": "int greet(void);\nint main(void) { return greet(); }\n",
		"proto/opt/bin/.keep": "", "proto/opt/lib/.keep": "",
	})
	run(t, dir, "cc", "-shared", "-fPIC", "-Wl,-soname,libgreet.so.1", "-o", "proto/opt/lib/libgreet.so.1.2", "greet.c")
	run(t, dir, "cc", "-o", "proto/opt/bin/hello", "main.c", "proto/opt/lib/libgreet.so.1.2", "-Wl,-rpath,$ORIGIN/../lib")
	const program = "file owner=root group=bin mode=0755 path="
	writeTree(t, filepath.Join(dir, "ipsdefs"), "1", map[string]string{
		"hello":     program + "opt/bin/hello",
		"libgreet":  program + "opt/lib/libgreet.so.1.2\nlink path=opt/lib/libgreet.so.1 target=libgreet.so.1.2",
		"bystander": aFile + "opt/other/libgreet.so.1",
	})
	r := try(t, dir, "ipsmk", "deps", "-d", "proto")
	want := "hello needs libgreet (i386)\n    opt/bin/hello loads libgreet.so.1 (opt/lib/libgreet.so.1.2)\n"
	if r.code != 0 || r.stdout != want || !strings.Contains(r.stderr, "unresolved: opt/bin/hello loads libc.so") {
		t.Fatalf("exit %d\n%s%s", r.code, r.stdout, r.stderr)
	}

	run(t, dir, "ipsmk", "build", "-b", "-d", "proto", "-s", "repo")
	run(t, dir, "ipsmk", "install", "-R", "root", "--arch", "i386", "-s", "repo", "hello")
	if r := try(t, dir, filepath.Join(dir, "root/opt/bin/hello")); r.code != 42 {
		t.Errorf("the installed program: exit %d\n%s", r.code, r.stderr)
	}
}

func TestDepsFindsTheHardLinksOfTheCorpus(t *testing.T) {
	t.Parallel()
	tree := filepath.Join(t.TempDir(), "ipsdefs")
	run(t, "", "ipsmk", "convert", shared(t, "corpus", "on-2010", "pkgdefs"), tree)
	var report struct {
		Packages []struct {
			Name         string
			Dependencies []struct{ Needs []struct{ File string } }
			Unresolved   []struct{ File string }
		}
	}
	if err := json.Unmarshal([]byte(run(t, tree, "ipsmk", "deps", "--arch", "i386", "--only", "hardlink", "--json")), &report); err != nil {
		t.Fatal(err)
	}
	links := map[string]bool{}
	for _, p := range report.Packages {
		for _, d := range p.Dependencies {
			for _, need := range d.Needs {
				links[p.Name+" "+need.File] = true
			}
		}
	}
	if len(links) != 56 {
		t.Errorf("found %d hard links across packages, want 56", len(links))
	}
	if r := try(t, tree, "ipsmk", "lint", "--arch", "i386"); strings.Contains(r.stdout, "[hardlink-dependency]") {
		t.Errorf("after deps, lint still finds hard links without a dependency:\n%s", r.stdout)
	}
}
