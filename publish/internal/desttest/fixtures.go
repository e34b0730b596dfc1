package desttest

import (
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// Publisher is the publisher of the suite's packages.
const Publisher = "acme"

// Files maps paths to content.
type Files map[string]string

// Package returns the package NAME@VERSION with files, and further actions as text.
func Package(t testing.TB, nameAndVersion string, files Files, lines ...string) publish.Package {
	t.Helper()
	fmri, err := ips.ParseFMRI("pkg://" + Publisher + "/" + nameAndVersion)
	if err != nil {
		t.Fatal(err)
	}
	p := publish.Package{FMRI: fmri, Find: func(a *ips.Action) (publish.Payload, error) {
		content, ok := files[a.PayloadName()]
		if !ok {
			return publish.Payload{}, fmt.Errorf("%s: %w", a.PayloadName(), fs.ErrNotExist)
		}
		return publish.Bytes([]byte(content)), nil
	}}
	for _, path := range slices.Sorted(maps.Keys(files)) {
		p.Actions = append(p.Actions, ips.NewAction(ips.File, "path", path, "owner", "root", "group", "bin", "mode", "0644"))
	}
	for _, line := range lines {
		actions, err := ips.ParseActions("manifest", line)
		if err != nil {
			t.Fatal(err)
		}
		p.Actions = append(p.Actions, actions...)
	}
	return p
}

// Text returns size bytes that compress about as well as source code does.
func Text(seed uint64, size int) string {
	r := rand.New(rand.NewPCG(seed, 0))
	text := make([]byte, 0, size+32)
	for len(text) < size {
		text = fmt.Appendf(text, "word%d value=%x\n", r.IntN(500), r.IntN(1<<12))
	}
	return string(text[:size])
}

// Send sends packages, and expects each to have the status want.
func Send(t testing.TB, to publish.Destination, opts publish.Options, want publish.Status, packages ...publish.Package) []ips.FMRI {
	t.Helper()
	results, err := publish.Send(t.Context(), to, packages, opts)
	if err != nil {
		t.Fatal(err)
	}
	var fmris []ips.FMRI
	for _, r := range results {
		if r.Status != want {
			t.Fatalf("%s is %s, want %s: %v", r.FMRI, r.Status, want, r.Err)
		}
		fmris = append(fmris, r.FMRI)
	}
	return fmris
}

// Publish sends packages that must be published.
func Publish(t testing.TB, to publish.Destination, packages ...publish.Package) []ips.FMRI {
	t.Helper()
	return Send(t, to, publish.Options{}, publish.Published, packages...)
}

// Whole expects every package that is listed to be whole, and those given to
// be listed. It returns the list.
func Whole(t testing.TB, from publish.Source, want ...ips.FMRI) []ips.FMRI {
	t.Helper()
	listed, err := from.Packages(t.Context())
	if err != nil {
		t.Errorf("the packages cannot be listed: %v", err)
	}
	for _, fmri := range want {
		if !slices.Contains(listed, fmri) {
			t.Errorf("%s is lost; there are %v", fmri, listed)
		}
	}
	if faults, err := publish.Verify(t.Context(), from, listed, nil); err != nil || len(faults) > 0 {
		t.Errorf("not every package is whole: %v %v", faults, err)
	}
	return listed
}

// ReadFiles returns the files of a published package.
func ReadFiles(t testing.TB, from publish.Source, fmri ips.FMRI) Files {
	t.Helper()
	actions, err := publish.ReadActions(t.Context(), from, fmri)
	if err != nil {
		t.Fatal(err)
	}
	files := Files{}
	for _, a := range slices.DeleteFunc(actions, func(a *ips.Action) bool { return a.Type != ips.File }) {
		r, err := publish.OpenPayload(t.Context(), from, fmri.Publisher, a)
		if err != nil {
			t.Fatal(err)
		}
		content, err := io.ReadAll(r)
		r.Close()
		if err != nil {
			t.Fatal(err)
		}
		files[a.Key()] = string(content)
	}
	return files
}

// MemoryDir is t.TempDir on a file system in memory, where the system has one. It is
// for the tests that run once for each step, which would spend their time on the disk.
func MemoryDir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("/dev/shm", "ipsmk-test-")
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() {
		if err := os.RemoveAll(dir); err != nil {
			t.Error(err)
		}
	})
	return dir
}
