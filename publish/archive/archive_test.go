package archive

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

func TestInvariants(t *testing.T) {
	t.Parallel()
	desttest.Run(t, func(t *testing.T) desttest.Place {
		dir := desttest.MemoryDir(t)
		return desttest.Place{
			Open: func(step func() error) (publish.Destination, error) {
				d := disk.Disk{Volatile: true}
				if step != nil {
					d.Step = func(string, ...string) error { return step() }
				}
				return open(filepath.Join(dir, "a.p5p"), Options{Create: true}, d)
			},
			Leftovers: func() []string {
				names, _ := disk.Names(dir)
				return slices.DeleteFunc(names, func(name string) bool { return name == "a.p5p" })
			},
		}
	})
}

// sample returns an archive with two publishers, and a name too long for a plain tar header.
func sample(t testing.TB, d disk.Disk) (path string, data []byte) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "a.p5p")
	a, err := open(path, Options{Create: true, Time: time.Unix(1e9, 0)}, d)
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	other := desttest.Package(t, strings.Repeat("long", 40)+"@1", desttest.Files{"x": "x"})
	other.FMRI.Publisher = "other"
	desttest.Whole(t, a, desttest.Publish(t, a, desttest.Package(t, "a/b@1", desttest.Files{"x": "x", "y": "y"}), other)...)
	data, err = os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return path, data
}

func TestSameInputSameBytes(t *testing.T) {
	t.Parallel()
	_, first := sample(t, disk.Disk{})
	if _, second := sample(t, disk.Disk{}); !bytes.Equal(first, second) {
		t.Error("two runs gave different archives")
	}
}

func TestWriteOrder(t *testing.T) {
	t.Parallel()
	steps := make(chan string, 100)
	path, _ := sample(t, disk.Disk{Step: func(op string, paths ...string) error {
		if op == "sync" || op == "rename" {
			steps <- op + " " + filepath.Base(paths[len(paths)-1])
		}
		return nil
	}})
	close(steps)
	for _, want := range []string{"sync archive", "rename a.p5p", "sync " + filepath.Base(filepath.Dir(path)), ""} {
		if got := <-steps; got != want {
			t.Errorf("the step is %q, want %q", got, want)
		}
	}
}

func TestDamagedArchives(t *testing.T) {
	t.Parallel()
	path, data := sample(t, disk.Disk{Volatile: true})
	const endMarker = 2 * blockSize
	damaged := map[string][]byte{
		"version 1":  bytes.Replace(data, []byte(versionPrefix+"0"), []byte(versionPrefix+"1"), 1),
		"tar header": bytes.Repeat([]byte("not an archive\n"), 100),
	}
	try := func(data []byte, words string) {
		if err := os.WriteFile(path, data, 0o644); err != nil {
			t.Fatal(err)
		}
		if _, err := Open(path, Options{Create: true}); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%d bytes give %v, want a word of %q", len(data), err, words)
		}
	}
	for words, data := range damaged {
		try(data, words)
	}
	for size := blockSize / 2; size < len(data)-endMarker-blockSize; size += blockSize / 2 {
		try(data[:size], "not a sound .p5p")
	}
}

func FuzzOpen(f *testing.F) {
	_, data := sample(f, disk.Disk{Volatile: true})
	f.Add(data)
	path := filepath.Join(f.TempDir(), "fuzzed.p5p")
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := os.WriteFile(path, data, 0o644); err != nil {
			t.Fatal(err)
		}
		a, err := Open(path, Options{})
		if err != nil {
			return
		}
		defer a.Close()
		fmris, _ := a.Packages(t.Context())
		if _, err := publish.Verify(t.Context(), a, fmris, nil); err != nil {
			t.Errorf("an archive that opens cannot be verified: %v", err)
		}
	})
}

// testdata/pkg5.p5p is what pkgrecv -a (OmniOS pkg5 b8546e93) made of two packages of our own.
func TestAddToAnArchiveOfPkg5(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "a.p5p")
	data, err := os.ReadFile("testdata/pkg5.p5p")
	if err == nil {
		err = os.WriteFile(path, data, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	a, err := Open(path, Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	theirs := desttest.Whole(t, a)
	pkg := desttest.Package(t, "more@1", desttest.Files{"x": "echo hello\n"})
	pkg.FMRI.Publisher = ""
	desttest.Whole(t, a, append(desttest.Publish(t, a, pkg), theirs...)...)
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o600 || len(theirs) != 2 {
		t.Errorf("the archive had %v, and is now %v (%v)", theirs, info, err)
	}
}
