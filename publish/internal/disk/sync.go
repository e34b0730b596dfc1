package disk

import (
	"errors"
	"io/fs"
	"slices"

	"golang.org/x/sync/errgroup"
)

const (
	// fewFiles is how many are synced one by one. Past that, one sync of the
	// file system is cheaper, though it waits for others' writes too.
	fewFiles = 64
	// syncers run at once, so that a journal commits their files together.
	syncers = 32
)

// Sync is a barrier: on return the content of the files and the entries of the
// folders named, all on one file system, survive a loss of power.
func (d *Disk) Sync(paths ...string) error {
	if len(paths) == 0 {
		return nil
	}
	if err := d.step("sync", paths...); err != nil || d.Volatile {
		return err
	}
	if len(paths) > fewFiles && !d.Portable {
		if err := syncFileSystem(paths[0]); !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	var group errgroup.Group
	group.SetLimit(syncers)
	for _, path := range slices.Compact(slices.Sorted(slices.Values(paths))) {
		group.Go(func() error { return syncFile(path) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return flushDrive(paths[0])
}

func syncFile(path string) error {
	f, err := Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := fsync(f); !unsupported(err) { // some file systems cannot sync a folder
		return err
	}
	return nil
}

// Flush writes data out early, so that a later Sync has less to wait for. With few
// files it syncs the one that is being written, and with many the file system of
// dir. The caller must keep its error: the system reports a write error only once.
func (d *Disk) Flush(dir, file string, files int) (err error) {
	switch {
	case d.Volatile:
	case files <= fewFiles:
		err = syncFile(file)
	case !d.Portable:
		err = syncFileSystem(dir)
	}
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, fs.ErrNotExist) {
		return nil // the file may have moved on
	}
	return err
}
