package disk

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Rename moves a file or a folder in one step, replacing a file or an empty folder.
func (d *Disk) Rename(from, to string) error {
	if err := d.step("rename", from, to); err != nil {
		return err
	}
	return d.move(from, to, func(from string) error { return linkError("rename", from, to, syscall.Rename(from, to)) })
}

// RenameNew moves a file in one step, unless there is one at to: then its error matches fs.ErrExist.
func (d *Disk) RenameNew(from, to string) error {
	if err := d.step("rename", from, to); err != nil {
		return err
	}
	return d.move(from, to, func(from string) error {
		if !d.Portable {
			if err := renameNew(from, to); !unsupported(err) {
				return linkError("rename", from, to, err)
			}
		}
		if err := os.Link(from, to); err != nil {
			return err
		}
		return os.Remove(from)
	})
}

// Place moves a file that was just written into place with rename, which is Rename
// or RenameNew. Its content is durable before the move, and the move on return.
func (d *Disk) Place(from, to string, rename func(from, to string) error) error {
	if err := d.Sync(from); err != nil {
		return err
	}
	if err := rename(from, to); err != nil {
		return err
	}
	return d.Sync(filepath.Dir(to))
}

// moving is the name of a copy on its way to a folder on another file system.
const moving = OwnPrefix + "moving"

// move calls rename. If the target's folder is a link to another file system,
// it renames a durable copy there instead. The caller has that folder locked.
func (d *Disk) move(from, to string, rename func(from string) error) error {
	refusal := rename(from)
	if !errors.Is(refusal, syscall.EXDEV) {
		return refusal
	}
	temp := filepath.Join(filepath.Dir(to), moving)
	copies := map[string]string{temp: from}
	err := d.Remove(temp)
	if entries, notFolder := os.ReadDir(from); err == nil && notFolder == nil {
		clear(copies)
		for _, entry := range entries {
			if !entry.Type().IsRegular() {
				return refusal // a whole tree is too much to copy
			}
			copies[filepath.Join(temp, entry.Name())] = filepath.Join(from, entry.Name())
		}
		err = d.Mkdir(temp)
	}
	written := []string{temp}
	for target, source := range copies {
		if err == nil {
			err = d.duplicate(source, target)
		}
		written = append(written, target)
	}
	if err == nil {
		err = d.Sync(written...)
	}
	if err == nil {
		err = rename(temp)
	}
	if err != nil {
		return errors.Join(err, d.Remove(temp))
	}
	return errors.Join(d.Sync(filepath.Dir(to)), d.Remove(from))
}

// Link gives a file a second name, or else a copy under that name.
func (d *Disk) Link(from, to string) error {
	if err := d.step("link", from, to); err != nil {
		return err
	}
	if err := os.Link(from, to); err == nil || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrExist) {
		return err
	}
	return d.duplicate(from, to)
}

// duplicate is Copy that keeps the mode and the time.
func (d *Disk) duplicate(from, to string) error {
	info, err := os.Stat(from)
	if err == nil {
		err = d.Copy(from, to)
	}
	if err != nil {
		return err
	}
	return d.setMode(to, info.Mode().Perm(), info.ModTime())
}

// Copy is Create with the content of another file.
func (d *Disk) Copy(from, to string) error {
	f, err := Open(from)
	if err != nil {
		return err
	}
	defer f.Close()
	return d.Create(to, func(w io.Writer) error {
		_, err := io.Copy(w, f)
		return err
	})
}

func linkError(op, from, to string, err error) error {
	if err == nil {
		return nil
	}
	return &os.LinkError{Op: op, Old: from, New: to, Err: err}
}
