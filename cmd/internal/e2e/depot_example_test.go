package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// builtExample returns a folder with a built copy of the example, and its proto area.
func builtExample(t testing.TB) (dir, proto string) {
	t.Helper()
	dir = t.TempDir()
	for _, name := range []string{"ipsdefs", "testdata/proto"} {
		if err := os.CopyFS(filepath.Join(dir, name), os.DirFS(checkout(t, name))); err != nil {
			t.Fatal(err)
		}
	}
	run(t, dir, "ipsmk", "build", "--arch", "i386")
	return dir, filepath.Join(dir, "testdata", "proto")
}

const (
	exampleProgram = "opt/acme/bin/beacond"
	secondEdition  = "#!/bin/sh\necho second\n"
)

// sendSecondVersion changes the example's program, and sends it as version 2.0.
func sendSecondVersion(t *testing.T, dir, proto, repo string) {
	t.Helper()
	writeFiles(t, proto, map[string]string{exampleProgram: secondEdition})
	writeFiles(t, dir, map[string]string{"ipsdefs/ACMEbeacon/version.ips": "2.0\n", "ipsdefs/ACMEdoc/version.ips": "2.0\n"})
	run(t, dir, "ipsmk", "build", "--arch", "i386")
	if out := run(t, dir, "send_ips", "-s", repo); strings.Count(out, "published") != 2 || strings.Count(out, "unchanged") != 2 {
		t.Errorf("the second send prints\n%s", out)
	}
}

func TestPkgInstallsAndUpdatesTheExample(t *testing.T) {
	t.Parallel()
	need(t, "pkg")
	folder := func(_ testing.TB, dir, _ string, _ ...string) string { return "file://" + dir }
	for kind, start := range map[string]startFunc{"folder": folder, "pkg.depotd": startDepotd, "serve": startServe} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			dir, proto := builtExample(t)
			repo := start(t, filepath.Join(dir, "repo"), "acme")
			run(t, dir, "send_ips", "-s", repo)
			img := newImage(t, "--variant", "variant.arch=i386", "-p", "acme="+repo)
			img.pkg("install", "ACMEbeacon", "ACMEdoc")
			img.pkg("verify")
			if img.read(exampleProgram) != readFile(t, proto, exampleProgram) {
				t.Errorf("%s is not the one that was sent", exampleProgram)
			}
			sendSecondVersion(t, dir, proto, repo)
			img.pkg("refresh")
			img.pkg("update", "--no-refresh")
			img.pkg("verify")
			if got := img.read("opt/acme/bin/beaconadm"); got != secondEdition {
				t.Errorf("after the update, the hard link to %s holds %q", exampleProgram, got)
			}
		})
	}
}

// This is the twin that needs nothing.
func TestExampleInstallsAndUpdatesThroughServe(t *testing.T) {
	t.Parallel()
	dir, proto := builtExample(t)
	url := startServe(t, filepath.Join(dir, "repo"), "acme")
	run(t, dir, "send_ips", "-s", url)
	for _, want := range []string{readFile(t, proto, exampleProgram), secondEdition} {
		if want == secondEdition {
			sendSecondVersion(t, dir, proto, url)
		}
		run(t, dir, "ipsmk", "install", "--arch", "i386", "-R", "root", "-s", url, "ACMEbeacon")
		if got := readFile(t, dir, "root", exampleProgram); got != want {
			t.Errorf("%s holds %q, want %q", exampleProgram, got, want)
		}
	}
	run(t, dir, "ipsmk", "repo", "verify", "-s", "repo")
}

// The specification's three lines publish what send_ips does: with pkg5's
// pkgsend and depot and, as the twin, with ours.
func TestSpecificationsPkgsendLines(t *testing.T) {
	t.Parallel()
	const lines = "eval `$PKGSEND -s $REPO open $NAME`\n$PKGSEND -s $REPO include -d $PROTO -d . manifest.ips\n$PKGSEND -s $REPO close"
	for pkgsend, start := range map[string]startFunc{"pkgsend": startDepotd, "ipsmk pkgsend": startServe} {
		t.Run(pkgsend, func(t *testing.T) {
			t.Parallel()
			need(t, "sh", strings.Fields(pkgsend)[0])
			dir, proto := builtExample(t)
			url := start(t, filepath.Join(dir, "depot"), "acme")
			run(t, dir, "send_ips", "-s", "repo")
			for _, name := range []string{"ACMEbeacon", "ACMEcore", "ACMEdoc", "ACMEdrv"} {
				folder := filepath.Join(dir, "ipsdefs", name)
				fmri := name + "@" + strings.TrimSpace(readFile(t, folder, "version.ips")) + ",5.11" // pkg5 would take this host's release
				run(t, folder, "env", "PKGSEND="+pkgsend, "REPO="+url, "NAME="+fmri, "PROTO="+proto, "sh", "-ec", lines)
				ours, theirs := newestManifest(t, filepath.Join(dir, "repo"), name), newestManifest(t, url, name)
				if diff := cmp.Diff(actionSet(t, ours, true), actionSet(t, theirs, true)); diff != "" {
					t.Errorf("%s: -send_ips +pkgsend\n%s", name, diff)
				}
			}
			if out := run(t, dir, "send_ips", "-s", url); strings.Count(out, "unchanged") != 4 {
				t.Errorf("after pkgsend, send_ips prints\n%s", out)
			}
		})
	}
}
