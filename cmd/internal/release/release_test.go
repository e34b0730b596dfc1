package release

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestAnExistingFolderIsLeftAlone(t *testing.T) {
	if err := release(t.Context(), t.TempDir(), allSystems); err == nil || !strings.Contains(err.Error(), "exists") {
		t.Errorf("got %v", err)
	}
}

// The binary for this machine does the main job outside the checkout, and reads the package made for illumos.
func TestRelease(t *testing.T) {
	if os.Getenv("IPSMK_LONG") == "" {
		t.Skip("compiles everything twice; set IPSMK_LONG=1")
	}
	dir := t.TempDir()
	if err := release(t.Context(), filepath.Join(dir, "dist"), []string{runtime.GOOS + "/" + runtime.GOARCH, "illumos/amd64"}); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"pkgdefs", "testdata/proto"} {
		if err := os.CopyFS(filepath.Join(dir, name), os.DirFS("../../../"+name)); err != nil {
			t.Fatal(err)
		}
	}
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", `
		ipsmk=$(echo dist/ipsmk-*-"$0")
		$ipsmk convert --resolve pkgdefs ipsdefs
		$ipsmk build --arch sparc -b -s repo -d testdata/proto
		$ipsmk repo verify -s dist/*.p5p
		$ipsmk repo contents -s dist/*.p5p`, runtime.GOOS+"-"+runtime.GOARCH)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	for _, want := range []string{"4 packages published", "path=usr/bin/ipsmk ", "path=usr/share/man/man1/ipsmk-send.1 "} {
		if err != nil || !strings.Contains(string(out), want) {
			t.Fatalf("no %q: %v\n%s", want, err, out)
		}
	}
}
