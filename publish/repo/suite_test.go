package repo

import (
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/desttest"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// systems are the two ways of committing: with the calls of Linux and macOS, and with those of any system.
var systems = map[string]bool{"native": false, "portable": true}

// faulty returns a disk with no barriers, which TestWriteOrder checks, and with a hook at each step.
func faulty(portable bool, step func() error) disk.Disk {
	d := disk.Disk{Portable: portable, Volatile: true}
	if step != nil {
		d.Step = func(string, ...string) error { return step() }
	}
	return d
}

func TestInvariants(t *testing.T) {
	t.Parallel()
	for name, portable := range systems {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			desttest.Run(t, func(t *testing.T) desttest.Place {
				dir := filepath.Join(desttest.MemoryDir(t), "repo")
				return desttest.Place{
					Open: func(step func() error) (publish.Destination, error) {
						return open(dir, Options{Create: true}, faulty(portable, step))
					},
					Leftovers: func() []string { return leftovers(dir) },
					Check:     func(t testing.TB) { checkCatalog(t, filepath.Join(dir, "publisher", desttest.Publisher, "catalog")) },
				}
			})
		})
	}
}

func leftovers(dir string) (paths []string) {
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && (strings.HasPrefix(entry.Name(), ".ipsmk") || entry.Type() == fs.ModeSymlink) {
			paths = append(paths, path)
		}
		return nil
	})
	return paths
}

// checkCatalog expects the files of a catalog to agree, if there is one.
func checkCatalog(t testing.TB, dir string) {
	t.Helper()
	if !disk.Exists(dir) {
		return
	}
	if snapshot, err := catalog.ReadSnapshot(dir); err != nil || len(snapshot.Faults) > 0 {
		t.Errorf("the catalog is not sound: %v %v", snapshot.Faults, err)
	}
}

// openOn opens dir on a disk, until the test ends.
func openOn(t testing.TB, dir string, opts Options, d disk.Disk) *Repository {
	t.Helper()
	opts.Create = true
	r, err := open(dir, opts, d)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() }) // a faulty disk fails this too
	return r
}

func openAt(t testing.TB, dir string) *Repository {
	t.Helper()
	return openOn(t, dir, Options{}, faulty(false, nil))
}

// checkSound expects Verify to have nothing to say.
func checkSound(t testing.TB, r *Repository) {
	t.Helper()
	if _, faults, err := r.Verify(t.Context(), nil); err != nil || len(faults) > 0 {
		t.Errorf("Verify finds %v, %v", faults, err)
	}
}
