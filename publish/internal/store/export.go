package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// An export has a file for each URL that pkg asks a depot for. Its list of
// operations also marks the folder as ours, and gives the layout's version.
const (
	exportPage   = "index.html"
	exportServer = "pkg-server ipsmk-export-"
	exportFormat = "1"
	operations   = exportServer + exportFormat + "\ncatalog 1\nfile 1\nmanifest 0\npublisher 0 1\nversions 0\n"
)

// Export makes dir a tree that any web server can serve to pkg, or brings one
// up to date, in the order of a commit. It returns the packages. pages may be nil.
func (s *Store) Export(ctx context.Context, dir string, pages PageWriter) ([]ips.FMRI, error) {
	if err := checkExport(dir); err != nil {
		return nil, err
	}
	if err := checkPages(dir); err != nil && pages != nil {
		return nil, err
	}
	if err := s.disk.MkdirDurably(dir); err != nil {
		return nil, err
	}
	lockPath := filepath.Join(dir, scratchPrefix+"lock")
	lock, err := disk.Acquire(ctx, lockPath, func() { s.notify("waiting for another export to free %s", lockPath) })
	if err != nil {
		return nil, err
	}
	defer lock.Unlock()
	if err := s.disk.Sweep(dir, scratchPrefix); err != nil {
		return nil, err
	}
	scratch, err := s.disk.NewScratch(dir, scratchPrefix)
	if err != nil {
		return nil, err
	}
	x := &export{Store: s, root: filepath.Clean(dir), scratch: scratch.Dir}
	fmris, err := x.run(ctx)
	if err == nil && pages != nil {
		err = x.putPages(ctx, pages)
	}
	return fmris, errors.Join(err, scratch.Remove(), s.disk.Remove(lockPath))
}

func checkExport(dir string) error {
	text, _ := os.ReadFile(filepath.Join(dir, "versions", "0", exportPage))
	first, _, _ := strings.Cut(string(text), "\n")
	if format, ours := strings.CutPrefix(first, exportServer); ours && format != exportFormat {
		return fmt.Errorf("%s is an export of a later ipsmk (format %.20s); name a new folder", dir, format)
	} else if ours {
		return nil
	}
	names, err := disk.Names(dir)
	if err == nil && slices.ContainsFunc(names, func(name string) bool { return !isBookkeeping(name) }) {
		err = fmt.Errorf("%s is neither empty nor an earlier export; name a new folder", dir)
	}
	return err
}

type export struct {
	*Store
	root, scratch string
}

func (x *export) run(ctx context.Context) ([]ips.FMRI, error) {
	if !disk.Exists(filepath.Join(x.root, "versions", "0", exportPage)) {
		if err := x.putFolder(filepath.Join(x.root, "versions"), map[string][]byte{"0/" + exportPage: []byte(operations)}); err != nil {
			return nil, err
		}
	}
	names, err := x.publisherFolders()
	if err != nil {
		return nil, err
	}
	var all []ips.FMRI
	for _, name := range names {
		fmris, err := x.exportPublisher(ctx, publisher{x.Store, name})
		if err != nil {
			return nil, err
		}
		all = append(all, fmris...)
	}
	return all, x.describe(x.root, names...)
}

// putFolder gives a folder these files and no others, in one step.
func (x *export) putFolder(dir string, files map[string][]byte) error {
	staged := filepath.Join(x.scratch, "folder")
	written := []string{staged}
	for name, data := range files {
		path := filepath.Join(staged, name)
		if err := x.disk.Mkdir(filepath.Dir(path)); err != nil {
			return err
		}
		// A web server reads as another user.
		if err := errors.Join(x.disk.WriteFile(path, data), x.disk.SetMode(path, 0o644, time.Time{})); err != nil {
			return err
		}
		written = append(written, path, filepath.Dir(path))
	}
	if err := errors.Join(x.disk.MkdirDurably(filepath.Dir(dir)), x.disk.Mend(dir), x.disk.Sync(written...)); err != nil {
		return err
	}
	return x.disk.Swap(staged, dir, false)
}

// describe writes the answers to publisher/0 and publisher/1 below dir.
func (x *export) describe(dir string, publishers ...string) error {
	page, err := x.Describe(publishers...)
	for _, version := range []string{"0", "1"} {
		if err == nil {
			err = x.putFolder(filepath.Join(dir, "publisher", version), map[string][]byte{exportPage: page})
		}
	}
	return err
}

func (x *export) exportPublisher(ctx context.Context, p publisher) ([]ips.FMRI, error) {
	snapshot, err := catalog.ReadSnapshot(p.at("catalog"))
	if err != nil {
		return nil, err
	}
	if len(snapshot.Faults) > 0 {
		return nil, snapshot.Faults[0]
	}
	fmris := make([]ips.FMRI, len(snapshot.Records))
	manifests, payloads := map[string]string{}, map[string]string{} // from the export's path to ours
	root := filepath.Join(x.root, p.name)
	for i, r := range snapshot.Records {
		fmris[i], manifests[filepath.Join(x.root, ExportedManifest(r.FMRI))] = r.FMRI, p.manifestPath(r.FMRI)
	}
	hashes, err := p.payloadsOf(ctx, fmris)
	if err != nil {
		return nil, err
	}
	for hash := range hashes.all {
		payloads[root+"/file/1/"+hash.String()] = p.payloadPath(p.name, hash.String())
	}
	for _, step := range []func() error{
		func() error { return x.place(ctx, payloads) },
		func() error { return x.place(ctx, manifests) },
		func() error { return x.putFolder(root+"/catalog/1", snapshot.Files) },
		func() error { return x.describe(root, p.name) },
		func() error { return x.prune(root+"/manifest/0", manifests) },
		func() error { return x.prune(root+"/file/1", payloads) },
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return fmris, nil
}

func (p publisher) payloadsOf(ctx context.Context, fmris []ips.FMRI) (*hashSet, error) {
	hashes := new(hashSet)
	return hashes, payload.Each(ctx, len(fmris), func(_ context.Context, i int) error {
		text, err := p.Manifest(fmris[i])
		if err == nil {
			_, err = p.listing(fmris[i], text, hashes)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", fmris[i], err)
		}
		return nil
	})
}

// place links or copies the files that differ, durably.
func (x *export) place(ctx context.Context, files map[string]string) error {
	var targets []string
	temps := map[string]string{}
	for target, source := range files {
		theirs, err := os.Stat(target)
		ours, _ := os.Stat(source)
		if err != nil || ours == nil || theirs.Size() != ours.Size() || theirs.ModTime().Unix() != ours.ModTime().Unix() {
			temps[target] = filepath.Join(x.scratch, strconv.Itoa(len(targets)))
			targets = append(targets, target)
		}
	}
	err := payload.Each(ctx, len(targets), func(_ context.Context, i int) error { return x.disk.Link(files[targets[i]], temps[targets[i]]) })
	if err != nil {
		return err
	}
	return x.moveIn(targets, temps)
}

// moveIn gives each target its staged file, durably.
func (x *export) moveIn(targets []string, staged map[string]string) error {
	if err := x.disk.Sync(slices.Sorted(maps.Values(staged))...); err != nil {
		return err
	}
	changed := map[string]bool{}
	var barrier []string
	for _, target := range targets {
		if dir := filepath.Dir(target); !changed[dir] {
			if err := x.disk.Mkdir(dir); err != nil {
				return err
			}
			for ; !changed[dir] && dir != filepath.Dir(x.root); dir = filepath.Dir(dir) {
				changed[dir], barrier = true, append(barrier, dir)
			}
		}
		if err := x.disk.Rename(staged[target], target); err != nil {
			return err
		}
	}
	return x.disk.Sync(barrier...)
}

// prune removes the files below dir that are not wanted.
func (x *export) prune(dir string, wanted map[string]string) error {
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || wanted[path] != "" {
			return err
		}
		defer x.disk.Prune(filepath.Dir(path))
		return x.disk.Remove(path)
	})
	if errors.Is(err, fs.ErrNotExist) && !disk.Exists(dir) {
		return nil
	}
	return err
}
