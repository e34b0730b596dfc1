package pkgimage

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// testdata/catalog.db was written by SQLite with pages of 512 bytes. Its table
// packages has the rows p00 to p59, of which every third is installed. They fill
// several pages, and the row p06 is longer than two.

func TestDatabase(t *testing.T) {
	var want []string
	for i := 0; i < 60; i += 3 {
		want = append(want, fmt.Sprintf("//os/p%02d@1,5.11-1:20240101T000000Z", i))
	}
	if got, err := installedInDatabase("testdata/catalog.db"); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestDamagedDatabase(t *testing.T) {
	data, err := os.ReadFile("testdata/catalog.db")
	if err != nil {
		t.Fatal(err)
	}
	read := func(data []byte) error {
		return readTable(bytes.NewReader(data), "packages", []string{"stem"}, func([]string) {})
	}
	for size := 0; size < len(data); size += 200 {
		if read(data[:size]) == nil {
			t.Errorf("the first %d bytes pass for the whole", size)
		}
	}
	// A changed byte may go unnoticed, but it must not end in a panic or a loop.
	for i, was := range data {
		for _, data[i] = range []byte{2, 0xff} {
			_ = read(data)
		}
		data[i] = was
	}
}

func TestImageOfPkg(t *testing.T) {
	if _, err := exec.LookPath("pkg"); err != nil {
		t.Skip("pkg5's pkg is not on PATH")
	}
	dir := t.TempDir()
	repo, root := filepath.Join(dir, "repo"), filepath.Join(dir, "image")
	for _, args := range [][]string{
		{"pkgsend", "-s", repo, "create-repository", "--set-property", "publisher.prefix=os"},
		{"pkgsend", "-s", repo, "publish"},
		{"pkg", "image-create", "-p", "os=" + repo, root},
		{"pkg", "-R", root, "install", "lib/c++"},
	} {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Stdin = strings.NewReader("set name=pkg.fmri value=lib/c++@1\nset name=mark value=x\n")
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", args, err, out)
		}
	}
	image, err := Open(root)
	if err != nil {
		t.Fatal(err)
	}
	fmris, err := image.Packages(t.Context())
	if err != nil || len(fmris) != 1 {
		t.Fatal(fmris, err)
	}
	if text, err := image.Manifest(t.Context(), fmris[0]); err != nil || !bytes.Contains(text, []byte("name=mark")) {
		t.Errorf("%s, %v", text, err)
	}
	if origins, err := image.Origins(); err != nil || !slices.Equal(origins, []string{"file://" + repo}) {
		t.Error(origins, err)
	}
}
