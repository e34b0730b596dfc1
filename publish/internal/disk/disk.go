// Package disk is the one way that destinations change files: plain steps,
// barriers that make many of them durable at once, an atomic change of several
// files, locks, and scratch folders that outlive no owner.
package disk

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// Disk changes files. The zero value is the real thing.
type Disk struct {
	// Step, if set, is told of each change before it is made, and its error
	// stands for the system's. A rename or a link has two paths.
	Step func(op string, paths ...string) error
	// Portable keeps to the calls that every system has.
	Portable bool
	// Volatile leaves out the barriers, for files that need not survive a loss of power.
	Volatile bool
}

// The umask takes from these what the user wants withheld.
const (
	fileMode = 0o666
	dirMode  = 0o777
)

func (d *Disk) step(op string, paths ...string) error {
	if d.Step == nil {
		return nil
	}
	if err := d.Step(op, paths...); err != nil {
		return &fs.PathError{Op: op, Path: paths[len(paths)-1], Err: err}
	}
	return nil
}

// open is os.OpenFile less five system calls that a regular file has no use for.
func open(path string, flags int) (*os.File, error) {
	for {
		fd, err := syscall.Open(path, flags|syscall.O_CLOEXEC, fileMode)
		if err == nil {
			return os.NewFile(uintptr(fd), path), nil
		}
		if !errors.Is(err, syscall.EINTR) {
			return nil, &fs.PathError{Op: "open", Path: path, Err: err}
		}
	}
}

// Open opens a regular file for reading.
func Open(path string) (*os.File, error) { return open(path, os.O_RDONLY) }

type writer struct {
	disk *Disk
	file *os.File
}

func (w writer) Write(p []byte) (int, error) {
	if err := w.disk.step("write", w.file.Name()); err != nil {
		n, _ := w.file.Write(p[:len(p)/2]) // as a full disk would
		return n, err
	}
	return w.file.Write(p)
}

// Create makes or empties a file and has fill write it. It is for files that
// no reader knows of yet.
func (d *Disk) Create(path string, fill func(io.Writer) error) error {
	if err := d.step("create", path); err != nil {
		return err
	}
	f, err := open(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return err
	}
	err = fill(writer{d, f})
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	return err
}

// WriteFile is Create for bytes at hand.
func (d *Disk) WriteFile(path string, data []byte) error {
	return d.Create(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// SetMode sets a file's mode, whatever the umask, and its time unless that is zero.
func (d *Disk) SetMode(path string, mode fs.FileMode, modified time.Time) error {
	if err := d.step("chmod", path); err != nil {
		return err
	}
	return errors.Join(os.Chmod(path, mode), os.Chtimes(path, modified, modified))
}

// Mkdir makes a folder and those above it, as far as they are missing.
func (d *Disk) Mkdir(path string) error {
	if err := d.step("mkdir", path); err != nil {
		return err
	}
	if os.Mkdir(path, dirMode) == nil {
		return nil
	}
	return os.MkdirAll(path, dirMode)
}

// MkdirDurably is Mkdir with a barrier for what it made.
func (d *Disk) MkdirDurably(path string) error {
	var changed []string
	for dir := path; !Exists(dir) && filepath.Dir(dir) != dir; dir = filepath.Dir(dir) {
		changed = append(changed, filepath.Dir(dir))
	}
	if len(changed) == 0 {
		return nil
	}
	if err := d.Mkdir(path); err != nil {
		return err
	}
	return d.Sync(changed...)
}

// Exists reports whether there is anything at path.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Names lists a folder in order. One that is missing is empty.
func Names(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names, err
}

// Rename moves a file or a folder in one step, replacing a file or an empty folder.
func (d *Disk) Rename(from, to string) error {
	if err := d.step("rename", from, to); err != nil {
		return err
	}
	return linkError("rename", from, to, syscall.Rename(from, to))
}

// RenameNew moves a file in one step, unless there is one at to: then its error matches fs.ErrExist.
func (d *Disk) RenameNew(from, to string) error {
	if err := d.step("rename", from, to); err != nil {
		return err
	}
	if !d.Portable {
		if err := renameNew(from, to); !unsupported(err) {
			return linkError("rename", from, to, err)
		}
	}
	if err := os.Link(from, to); err != nil {
		return err
	}
	return os.Remove(from)
}

// Link gives a file a second name, or else a copy under that name.
func (d *Disk) Link(from, to string) error {
	if err := d.step("link", from, to); err != nil {
		return err
	}
	if err := os.Link(from, to); err == nil || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrExist) {
		return err
	}
	f, err := Open(from)
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	err = d.Create(to, func(w io.Writer) error {
		_, err := io.Copy(w, f)
		return err
	})
	if err != nil {
		return err
	}
	return d.SetMode(to, info.Mode().Perm(), info.ModTime())
}

// Remove removes a file, or a folder with all in it. What is missing is no error.
func (d *Disk) Remove(path string) error {
	if err := d.step("remove", path); err != nil {
		return err
	}
	return os.RemoveAll(path)
}

// Prune removes a folder if it is empty.
func (d *Disk) Prune(dir string) {
	if d.step("rmdir", dir) == nil {
		_ = syscall.Rmdir(dir)
	}
}

func linkError(op, from, to string, err error) error {
	if err == nil {
		return nil
	}
	return &os.LinkError{Op: op, Old: from, New: to, Err: err}
}

// unsupported reports whether the system or the file system lacks a call.
func unsupported(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL)
}
