// Package disk makes every change to the files of a destination. It has single
// steps such as Rename; Sync, a barrier that makes many steps durable at once;
// Swap, which changes several files atomically; locks; and scratch folders that
// the next writer clears after a crash.
package disk

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Disk changes files. The zero value is the real thing.
type Disk struct {
	// Step, if set, is called before each change. If it returns an error, the
	// change fails with that error, as tests need. A rename or a link has two paths.
	Step func(op string, paths ...string) error
	// Portable keeps to the calls that every system has.
	Portable bool
	// Volatile leaves out the barriers, for files that need not survive a loss of power.
	Volatile bool
	// Shared, if set, is the clean path of a folder that several users write to or
	// read. What is made in it takes its owner and access from the folder above.
	Shared string
}

// OwnPrefix opens the names of ipsmk's temporary files and folders in a repository or an export.
const OwnPrefix = ".ipsmk-"

// NFSPrefix opens the name under which NFS keeps a file that was removed while it is open.
const NFSPrefix = ".nfs"

// The modes of new files and folders, before the umask.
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

// open is os.OpenFile without the five system calls that try to add the file to Go's poller.
func open(path string, flags int) (*os.File, error) {
	fd, err := openDescriptor(path, flags)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), path), nil
}

func openDescriptor(path string, flags int) (int, error) {
	for {
		fd, err := syscall.Open(path, flags|syscall.O_CLOEXEC, fileMode)
		if err == nil {
			return fd, nil
		}
		if !errors.Is(err, syscall.EINTR) {
			return -1, &fs.PathError{Op: "open", Path: path, Err: err}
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
	d.inherit(f)
	err = fill(writer{d, f})
	return cmp.Or(err, f.Close())
}

// WriteFile is Create for bytes at hand.
func (d *Disk) WriteFile(path string, data []byte) error {
	return d.Create(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// WritePublic is WriteFile for a file that all may read and only its owner write,
// whatever the umask. It gets the time modified, unless that is zero.
func (d *Disk) WritePublic(path string, data []byte, modified time.Time) error {
	if err := d.WriteFile(path, data); err != nil {
		return err
	}
	return d.setMode(path, 0o644, modified)
}

func (d *Disk) setMode(path string, mode fs.FileMode, modified time.Time) error {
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
	return d.mkdirAll(filepath.Clean(path))
}

func (d *Disk) mkdirAll(path string) error {
	err := os.Mkdir(path, dirMode)
	if errors.Is(err, fs.ErrNotExist) && !Exists(filepath.Dir(path)) {
		if err := d.mkdirAll(filepath.Dir(path)); err != nil {
			return err
		}
		err = os.Mkdir(path, dirMode)
	}
	if err != nil {
		if info, _ := os.Stat(path); info != nil && info.IsDir() {
			return nil
		}
		return cmp.Or(source.CheckLinks(path), err)
	}
	if f, err := open(path, os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK); err == nil {
		d.inherit(f)
		f.Close()
	}
	return nil
}

// MkdirDurably is Mkdir with a barrier for what it made.
func (d *Disk) MkdirDurably(path string) error {
	var changed []string
	for dir := path; !Exists(dir) && filepath.Dir(dir) != dir; dir = filepath.Dir(dir) {
		changed = append(changed, filepath.Dir(dir))
	}
	if len(changed) == 0 {
		return source.CheckLinks(path)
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

// Names lists a folder in order. One that is missing is empty, unless a dangling link is the cause.
// It leaves out the names that open with NFSPrefix.
func Names(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, source.CheckLinks(dir)
	}
	var names []string
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), NFSPrefix) {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

// Remove removes a file, or a folder with all in it. What is missing is no error.
//
// NFS cannot remove a folder while a reader has one of its files open. Such a
// folder is renamed as a leftover scratch folder, for a later Sweep.
func (d *Disk) Remove(path string) error {
	err := d.step("remove", path)
	if err == nil {
		err = os.RemoveAll(path)
	}
	if errors.Is(err, syscall.EBUSY) || errors.Is(err, fs.ErrExist) { // the latter stands for ENOTEMPTY too
		if os.Rename(path, scratchName(filepath.Dir(path), OwnPrefix)) == nil {
			return nil
		}
	}
	return err
}

// Prune removes a folder if it is empty.
func (d *Disk) Prune(dir string) {
	if d.step("rmdir", dir) == nil {
		_ = syscall.Rmdir(dir)
	}
}

// unsupported reports whether the system or the file system lacks a call.
func unsupported(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL)
}
