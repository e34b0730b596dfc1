package generate_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/ipsmk/ipsmk/compiler/generate"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func sample(t *testing.T) string {
	t.Helper()
	root, err := os.OpenRoot(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer root.Close()
	when := time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC)
	err = errors.Join(root.MkdirAll("a/b", 0o755), root.Chmod("a", 0o755), root.Chmod("a/b", 0o750),
		root.WriteFile("a/f", nil, 0o600), root.Link("a/f", "a/b/h"), root.Chtimes("a/f", when, when),
		root.WriteFile("s p", nil, 0o600), root.WriteFile("e=q", nil, 0o600), root.Chmod("e=q", os.ModeSetuid|0o755), root.Symlink("a", "l"))
	if err != nil {
		t.Fatal(err)
	}
	return root.Name()
}

func lines(t *testing.T, name string, opts generate.Options) []string {
	t.Helper()
	actions, _, err := generate.Actions(name, opts)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(ips.Text(actions))), "\n")
}

var sampleOptions = generate.Options{Targets: []string{"a/b/h"}, Timestamps: []string{"[!x]"}}

func TestFolder(t *testing.T) {
	want := []string{
		"dir group=bin mode=0755 owner=root path=a",
		"file group=bin hash=e=q mode=04755 owner=root path=e=q",
		"link path=l target=a",
		`file group=bin hash="s p" mode=0600 owner=root path="s p"`,
		"dir group=bin mode=0750 owner=root path=a/b",
		"hardlink path=a/f target=b/h",
		"file a/b/h group=bin mode=0600 owner=root path=a/b/h timestamp=20200102T030405Z",
	}
	if diff := cmp.Diff(want, lines(t, sample(t), generate.Options{Targets: []string{"./a/b/h"}, Timestamps: []string{"h"}})); diff != "" {
		t.Error(diff)
	}
}

func TestFolderAgreesWithPkgsend(t *testing.T) {
	if _, err := exec.LookPath("pkgsend"); err != nil {
		t.Skip("needs pkgsend on PATH")
	}
	dir, opts := sample(t), sampleOptions
	opts.Owners = true
	out, err := exec.Command("pkgsend", "generate", "-u", "--target", "a/b/h", "-T", "[!x]", dir).Output()
	if err != nil {
		t.Fatal(err)
	}
	want := slices.Sorted(strings.SplitSeq(strings.TrimSpace(string(out)), "\n"))
	if diff := cmp.Diff(want, slices.Sorted(slices.Values(lines(t, dir, opts)))); diff != "" {
		t.Error(diff)
	}
}

func tarFile(t *testing.T, headers ...tar.Header) string {
	t.Helper()
	var buf bytes.Buffer
	tw, name := tar.NewWriter(&buf), filepath.Join(t.TempDir(), "x.tar")
	var err error
	for _, h := range headers {
		err = errors.Join(err, tw.WriteHeader(&h))
	}
	if err := errors.Join(err, tw.Close(), os.WriteFile(name, buf.Bytes(), 0o644)); err != nil {
		t.Fatal(err)
	}
	return name
}

func TestTar(t *testing.T) {
	name := tarFile(t, tar.Header{Name: "./"}, tar.Header{Name: "./a/f", Mode: 0o640, Uname: "ann", Gname: "staff"},
		tar.Header{Name: "./b/h", Typeflag: tar.TypeLink, Linkname: "./a/f"}, tar.Header{Name: "pipe", Typeflag: tar.TypeFifo})
	want := []string{"file a/f group=staff mode=0640 owner=ann path=a/f", "hardlink path=b/h target=../a/f"}
	if diff := cmp.Diff(want, lines(t, name, generate.Options{})); diff != "" {
		t.Error(diff)
	}
	want = []string{"hardlink path=a/f target=../b/h", "file b/h group=bin mode=0640 owner=root path=b/h"}
	if diff := cmp.Diff(want, lines(t, name, generate.Options{Targets: []string{"b/h"}})); diff != "" {
		t.Error(diff)
	}
	if _, warnings, _ := generate.Actions(name, generate.Options{}); !strings.Contains(warnings.Error(), "pipe is left out") {
		t.Errorf("warnings = %v", warnings)
	}
}

func TestFaults(t *testing.T) {
	for want, name := range map[string]string{
		"neither a folder nor a tar file": "generate.go",
		"no such file":                    "absent",
		"has .. in its path":              tarFile(t, tar.Header{Name: "a/../../b"}),
		"has a line break":                tarFile(t, tar.Header{Name: "a/b/h"}, tar.Header{Name: "a\nb"}),
		"not before it in the archive":    tarFile(t, tar.Header{Name: "a", Typeflag: tar.TypeLink, Linkname: "b"}),
		"has no a/b/h":                    t.TempDir(),
	} {
		if _, _, err := generate.Actions(name, sampleOptions); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v lacks %q", err, want)
		}
	}
}

func ExampleActions() {
	dir, _ := os.MkdirTemp("", "proto")
	defer os.RemoveAll(dir)
	_ = os.WriteFile(filepath.Join(dir, "hello"), []byte("hello\n"), 0o600)

	actions, _, err := generate.Actions(dir, generate.Options{})
	fmt.Println(actions, err)
	// Output: [file hello group=bin mode=0600 owner=root path=hello] <nil>
}
