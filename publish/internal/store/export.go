package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// An export has a file for each URL that pkg asks a depot for. The first line of
// its versions/0 marks the folder as an export of ipsmk, and gives the layout's version.
const (
	exportPage   = "index.html"
	exportServer = "pkg-server ipsmk-export-"
	exportFormat = "1"
	operations   = exportServer + exportFormat + "\ncatalog 1\nfile 1\nmanifest 0\npublisher 0 1\nversions 0\n"
)

// Export makes dir a tree that any web server can serve to pkg, or brings one
// up to date, in the order of a commit. It returns the packages. pages may be nil.
func (s *Store) Export(ctx context.Context, dir string, pages PageWriter) (fmris []ips.FMRI, err error) {
	if err := checkExport(dir); err != nil {
		return nil, err
	}
	if err := checkPages(dir); err != nil && pages != nil {
		return nil, err
	}
	if err := s.disk.MkdirDurably(dir); err != nil {
		return nil, err
	}
	d := *s.disk
	d.Shared = filepath.Clean(dir)
	lockPath := filepath.Join(dir, scratchPrefix+"lock")
	waiting := func() { s.notify("waiting for another export to free %s", lockPath) }
	err = d.Exclusively(ctx, lockPath, scratchPrefix, waiting, func() error {
		return d.InScratch(dir, scratchPrefix, func(scratch string) (err error) {
			x := &export{Store: s, disk: &d, root: d.Shared, scratch: scratch}
			fmris, err = x.run(ctx)
			if err != nil || pages == nil {
				return err
			}
			return x.putPages(ctx, pages)
		})
	})
	return fmris, err
}

func checkExport(dir string) error {
	text, err := os.ReadFile(filepath.Join(dir, "versions", "0", exportPage))
	if errors.Is(err, fs.ErrPermission) {
		return err
	}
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
	disk          *disk.Disk // that of the export, in place of the Store's
	root, scratch string
}

func (x *export) run(ctx context.Context) ([]ips.FMRI, error) {
	// The first export gains its mark in one step, so that an interrupted one is still known as ours.
	dir, page := filepath.Join(x.root, "versions"), "0/"+exportPage
	if disk.Exists(filepath.Join(dir, "0")) {
		dir, page = filepath.Join(dir, "0"), exportPage
	}
	if err := x.putFolder(dir, map[string][]byte{page: []byte(operations)}); err != nil {
		return nil, err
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
	present, _ := disk.Names(x.root) // it has just been written to
	for _, name := range present {
		if dir := filepath.Join(x.root, name); !slices.Contains(names, name) && disk.Exists(filepath.Join(dir, "catalog", "1", catalog.Attrs)) {
			x.notify("the repository has no publisher %s, but its packages are still served from %s; delete that folder to withdraw them", name, dir)
		}
	}
	return all, x.describe(x.root, names...)
}

// putFolder puts files in a folder, all in one step, and removes the files of an older catalog.
func (x *export) putFolder(dir string, files map[string][]byte) error {
	staged := filepath.Join(x.scratch, "folder")
	written := []string{staged}
	for name, data := range files {
		path := filepath.Join(staged, name)
		if err := x.disk.Mkdir(filepath.Dir(path)); err != nil {
			return err
		}
		// A web server reads as another user.
		if err := x.disk.WritePublic(path, data, time.Time{}); err != nil {
			return err
		}
		written = append(written, path, filepath.Dir(path))
	}
	if err := errors.Join(x.disk.MkdirDurably(filepath.Dir(dir)), x.disk.Mend(dir), x.disk.Sync(written...)); err != nil {
		return err
	}
	return x.disk.Swap(staged, dir, func(name string) bool { return catalog.IsFile(name) && !x.isLinked(dir) })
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
	manifests, payloads, err := x.filesOf(ctx, p, snapshot.Records)
	if err != nil {
		return nil, err
	}
	root := filepath.Join(x.root, p.name)
	for _, step := range []func() error{
		func() error { return x.place(ctx, payloads) },
		func() error { return x.place(ctx, manifests) },
		func() error { return x.putFolder(root+"/catalog/1", snapshot.Files) },
		func() error { return x.describe(root, p.name) },
		func() error { return x.prune(root+"/manifest/0", manifests.stale(isManifestName)) },
		func() error { return x.prune(root+"/file/1", payloads.stale(payload.IsHash)) },
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return catalog.FMRIs(snapshot.Records), nil
}
