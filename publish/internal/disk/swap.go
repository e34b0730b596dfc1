package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// Swap puts the files of the folder staged into dir, all in one step that is
// durable on return. Of the other files of dir, it removes those for which stale
// is true; with a nil stale all stay. The staged files must be durable already,
// and staged is used up. The caller holds a lock on dir, and calls Mend after a crash.
func (d *Disk) Swap(staged, dir string, stale func(name string) bool) error {
	if !Exists(dir) {
		if err := d.Rename(staged, dir); err != nil {
			return err
		}
		return d.Sync(filepath.Dir(dir))
	}
	changed, err := Names(staged)
	if err != nil {
		return err
	}
	present, err := Names(dir)
	if err != nil {
		return err
	}
	var kept []string
	for _, name := range present {
		switch {
		case slices.Contains(changed, name), strings.HasPrefix(name, OwnPrefix):
		case stale != nil && stale(name):
			changed = append(changed, name)
		default:
			kept = append(kept, name)
		}
	}
	if info, err := os.Lstat(dir); err == nil && !d.Portable && canReplace(staged, dir, info, kept) {
		if err := d.swapFolders(staged, dir, kept, info.Mode()); !unsupported(err) {
			return err
		}
	}
	return d.swapThroughLinks(staged, dir, changed)
}

// canReplace reports whether the folder staged can take the place of dir. It
// cannot if dir is a link or a mount point, has another owner or group, or holds a folder that must stay.
func canReplace(staged, dir string, info fs.FileInfo, kept []string) bool {
	other, err := os.Lstat(staged)
	if err != nil || !info.IsDir() {
		return false
	}
	a, b := info.Sys().(*syscall.Stat_t), other.Sys().(*syscall.Stat_t)
	return a.Dev == b.Dev && a.Uid == b.Uid && a.Gid == b.Gid && !slices.ContainsFunc(kept, func(name string) bool {
		info, err := os.Lstat(filepath.Join(dir, name))
		return err != nil || info.IsDir()
	})
}

func (d *Disk) swapFolders(staged, dir string, kept []string, mode fs.FileMode) error {
	written := []string{staged}
	for _, name := range kept {
		from, to := filepath.Join(dir, name), filepath.Join(staged, name)
		if err := d.Link(from, to); err != nil {
			return err
		}
		if !SameFile(from, to) {
			written = append(written, to)
		}
	}
	if err := errors.Join(os.Chmod(staged, mode), d.Sync(written...)); err != nil {
		return err
	}
	if err := d.step("exchange", staged, dir); err != nil {
		return err
	}
	if err := exchange(staged, dir); err != nil {
		return linkError("exchange", staged, dir, err)
	}
	if err := d.Sync(filepath.Dir(dir)); err != nil {
		return err
	}
	return d.Remove(staged)
}

// SameFile reports whether two paths lead to one file or folder.
func SameFile(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	return errX == nil && errY == nil && os.SameFile(x, y)
}

// Where two folders cannot change places, the old and the new files go to two
// subfolders, and each NAME that changes becomes a link to current/NAME. Pointing
// the link current from the old subfolder to the new one changes them all at once.
const (
	oldFiles = OwnPrefix + "old"
	newFiles = OwnPrefix + "new"
	current  = OwnPrefix + "current"
	incoming = OwnPrefix + "incoming"
)

func (d *Disk) swapThroughLinks(staged, dir string, changed []string) error {
	old := filepath.Join(dir, oldFiles)
	if err := errors.Join(d.Rename(staged, filepath.Join(dir, newFiles)), d.Mkdir(old)); err != nil {
		return err
	}
	written := []string{dir, old}
	for _, name := range changed {
		if err := d.Link(filepath.Join(dir, name), filepath.Join(old, name)); err == nil {
			written = append(written, filepath.Join(old, name))
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if err := d.point(dir, current, oldFiles); err != nil {
		return err
	}
	if err := d.Sync(written...); err != nil {
		return err
	}
	for _, name := range changed {
		if err := d.point(dir, name, filepath.Join(current, name)); err != nil {
			return err
		}
	}
	if err := d.Sync(dir); err != nil {
		return err
	}
	if err := d.point(dir, current, newFiles); err != nil {
		return err
	}
	return d.Mend(dir)
}

// point makes dir/name a symbolic link, in one step.
func (d *Disk) point(dir, name, target string) error {
	temp := filepath.Join(dir, incoming)
	if err := d.step("symlink", temp); err != nil {
		return err
	}
	if err := os.Symlink(target, temp); err != nil {
		return err
	}
	return d.Rename(temp, filepath.Join(dir, name))
}

// Mend makes plain files again of what a Swap left in dir, without a change in what readers see.
func (d *Disk) Mend(dir string) error {
	if !Exists(filepath.Join(dir, newFiles)) {
		return nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	temp := filepath.Join(dir, incoming)
	if err := errors.Join(d.Remove(temp), d.Sync(dir)); err != nil {
		return err
	}
	written := []string{dir}
	for _, entry := range entries {
		path, link := filepath.Join(dir, entry.Name()), filepath.Join(current, entry.Name())
		if target, _ := os.Readlink(path); target != link {
			continue
		}
		err = d.Link(filepath.Join(dir, link), temp)
		switch {
		case err == nil:
			err = d.Rename(temp, path)
			written = append(written, path)
		case errors.Is(err, fs.ErrNotExist):
			err = d.Remove(path)
		}
		if err != nil {
			return err
		}
	}
	if err := d.Sync(written...); err != nil {
		return err
	}
	for _, name := range []string{current, oldFiles, newFiles} {
		if err := d.Remove(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return d.Sweep(dir, OwnPrefix)
}
