package disk

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

func syncFileSystem(path string) error {
	f, err := Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	var info unix.Statfs_t
	// These do not pass a syncfs on to the machine or process that has the files.
	if unix.Fstatfs(int(f.Fd()), &info) != nil || info.Type == unix.FUSE_SUPER_MAGIC || info.Type == unix.V9FS_MAGIC {
		return errors.ErrUnsupported
	}
	if err := unix.Syncfs(int(f.Fd())); err != nil {
		return &fs.PathError{Op: "sync", Path: path, Err: err}
	}
	return nil
}

func fsync(f *os.File) error { return f.Sync() }

func flushDrive(string) error { return nil }

func renameNew(from, to string) error {
	return unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE)
}

func exchange(a, b string) error {
	return unix.Renameat2(unix.AT_FDCWD, a, unix.AT_FDCWD, b, unix.RENAME_EXCHANGE)
}
