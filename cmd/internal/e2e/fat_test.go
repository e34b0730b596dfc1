package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// fatFiles is what the fat package must put in opt, by architecture.
var fatFiles = map[string]map[string]string{
	"i386":  {"same": "both", "tool": "x86", "alias": "x86", "bios": "bios", "current": "bios"},
	"sparc": {"same": "both", "tool": "v9!", "alias": "v9!", "prom": "prom", "current": "prom"},
}

// sendFat publishes one package for two architectures, whose closed part is for sparc alone.
func sendFat(t *testing.T) (repo string) {
	t.Helper()
	const owned = " owner=root group=root mode=0644\n"
	dir := t.TempDir()
	writeFiles(t, dir, map[string]string{
		"ipsdefs/ips.packagelist.ksh":       "fat",
		"ipsdefs/fat/version.ips":           "1",
		"ipsdefs/fat/manifest_com":          "file path=opt/same" + owned + "file path=opt/tool" + owned + "hardlink path=opt/alias target=tool",
		"ipsdefs/fat/manifest_i386":         "file path=opt/bios" + owned + "link path=opt/current target=bios",
		"ipsdefs/fat/manifest_sparc":        "file path=opt/prom" + owned + "link path=opt/current target=prom",
		"ipsdefs/fat/manifest_sparc.closed": "link path=opt/secret target=prom",

		"x86/opt/same": "both", "x86/opt/tool": "x86", "x86/opt/bios": "bios",
		"big/opt/same": "both", "big/opt/tool": "v9!", "big/opt/prom": "prom",
	})
	run(t, dir, "ipsmk", "build", "--arch", "i386,sparc", "--closed", "-b", "-s", "repo", "--publisher", "acme", "-d", "i386=x86", "-d", "sparc=big")
	return filepath.Join(dir, "repo")
}

// checkFat holds a root to fatFiles; install returns the exit code of installing a package there.
func checkFat(t *testing.T, root, arch string, install func(name string) int) {
	t.Helper()
	if code := install("fat"); code != 0 {
		t.Fatalf("on %s, the installation ends with %d", arch, code)
	}
	entries, err := fs.ReadDir(os.DirFS(root), "opt")
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]string{}
	for _, entry := range entries {
		got[entry.Name()] = readFile(t, root, "opt", entry.Name())
	}
	if diff := cmp.Diff(fatFiles[arch], got); diff != "" {
		t.Errorf("on %s (-want +got):\n%s", arch, diff)
	}
	if code := install("fat-closed"); (code == 0) != (arch == "sparc") {
		t.Errorf("on %s, the installation of the closed part ends with %d", arch, code)
	}
}

func TestPkgInstallsAFatPackage(t *testing.T) {
	t.Parallel()
	need(t, "pkg")
	repo := sendFat(t)
	for arch := range fatFiles {
		img := newImage(t, "--variant", "variant.arch="+arch, "-p", "acme=file://"+repo)
		checkFat(t, img.root, arch, func(name string) int { return img.try("install", name).code })
		img.pkg("verify")
	}
}

// This is the twin that needs nothing.
func TestFatPackageInstalls(t *testing.T) {
	t.Parallel()
	repo := sendFat(t)
	for arch := range fatFiles {
		root := t.TempDir()
		checkFat(t, root, arch, func(name string) int {
			return try(t, "", "ipsmk", "install", "--arch", arch, "-R", root, "-s", repo, name).code
		})
	}
}
