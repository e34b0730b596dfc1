package sandbox

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

const modeBits = fs.ModePerm | fs.ModeSetuid | fs.ModeSetgid | fs.ModeSticky

// Mkdir makes a folder in the root, with its parents.
func (r *Root) Mkdir(name string, mode fs.FileMode) error {
	return errors.Join(mkdirAll(r.files, name), r.files.Chmod(name, mode|0o700))
}

// mkdirAll is not swayed by the umask.
func mkdirAll(root *os.Root, name string) error {
	if info, err := root.Stat(name); err == nil && info.IsDir() {
		return nil
	}
	if name != "." {
		if err := mkdirAll(root, path.Dir(name)); err != nil {
			return err
		}
	}
	if err := root.Mkdir(name, 0o755); err != nil {
		return err
	}
	return root.Chmod(name, 0o755)
}

// makeRoom makes the folder of name, and removes any file or link at name.
func makeRoom(root *os.Root, name string) error {
	if info, err := root.Lstat(name); err == nil && !info.IsDir() {
		return root.Remove(name)
	}
	return mkdirAll(root, path.Dir(name))
}

func write(root *os.Root, name string, content io.Reader, mode fs.FileMode) error {
	if err := makeRoom(root, name); err != nil {
		return err
	}
	f, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, content)
	return errors.Join(err, f.Chmod(mode), f.Close())
}

// WriteFile puts text in the root.
func (r *Root) WriteFile(name, text string, mode fs.FileMode) error {
	return write(r.files, name, strings.NewReader(text), mode)
}

// CopyFile puts a file of the host in the root.
func (r *Root) CopyFile(name, from string, mode fs.FileMode) error {
	f, err := os.Open(from)
	if err != nil {
		return err
	}
	defer f.Close()
	return write(r.files, name, f, mode)
}

// Symlink makes a symbolic link in the root.
func (r *Root) Symlink(name, target string) error {
	return errors.Join(makeRoom(r.files, name), r.files.Symlink(target, name))
}

// Link makes a hard link in the root.
func (r *Root) Link(name, target string) error {
	return errors.Join(makeRoom(r.files, name), r.files.Link(target, name))
}

// WorkDir returns where the host sees a path below Work. It is for filling the
// root: after Run, the path may lead anywhere.
func (r *Root) WorkDir(name string) string { return filepath.Join(r.dir(), Work, name) }

// CopyTree puts a folder, file or link of the host in the root, with its modes
// and times.
func (r *Root) CopyTree(name, from string) error { return r.copyTree(name, from, false) }

// copyTree with exact also keeps owners and devices, as far as the user can.
func (r *Root) copyTree(name, from string, exact bool) error {
	return filepath.WalkDir(from, func(real string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		return r.copyOne(path.Join(name, real[len(from):]), real, info, exact)
	})
}

func (r *Root) copyOne(name, from string, info fs.FileInfo, exact bool) (err error) {
	st := info.Sys().(*syscall.Stat_t)
	switch mode := info.Mode(); {
	case mode.IsDir():
		err = r.Mkdir(name, mode&modeBits)
	case mode.IsRegular():
		if err = r.CopyFile(name, from, mode.Perm()); err == nil {
			err = r.files.Chtimes(name, info.ModTime(), info.ModTime())
		}
	case mode&fs.ModeSymlink != 0:
		var target string
		target, err = os.Readlink(from)
		if err == nil {
			err = r.Symlink(name, target)
		}
	case mode&fs.ModeCharDevice != 0 && exact:
		real := filepath.Join(r.dir(), name)
		return errors.Join(unix.Mknod(real, unix.S_IFCHR, int(st.Rdev)), os.Chmod(real, mode.Perm()))
	default:
		return nil
	}
	if exact && err == nil {
		_ = r.files.Lchown(name, int(st.Uid), int(st.Gid)) // an ordinary user keeps them
	}
	return err
}

// Open opens a regular file that is in the root's own folder, whatever its mode.
func (r *Root) Open(name string) (*os.File, error) {
	info, err := r.files.Lstat(name)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrInvalid}
	case info.Mode()&0o400 == 0:
		if err := r.files.Chmod(name, 0o600); err != nil {
			return nil, err
		}
	}
	return r.files.Open(name)
}

// ReadFile returns the first MiB of a file as the program saw it, or "".
func (r *Root) ReadFile(name string) string {
	f, err := r.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		f, err = os.Open(r.Lent(name))
	}
	if err != nil {
		return ""
	}
	defer f.Close()
	data, _ := io.ReadAll(io.LimitReader(f, 1<<20))
	return string(data)
}

// Lent returns the real path of the system's regular file at name, or "".
func (r *Root) Lent(name string) string {
	real := r.means.lent(name)
	if info, err := os.Lstat(real); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	return real
}
