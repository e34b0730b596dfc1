package disk

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// On macOS fsync only hands a file to the drive, which is cheap. One
// F_FULLFSYNC, which is what os.File.Sync does, then empties the drive's cache for all.

func syncFileSystem(string) error { return errors.ErrUnsupported }

func fsync(f *os.File) error { return os.NewSyscallError("fsync "+f.Name(), unix.Fsync(int(f.Fd()))) }

func flushDrive(path string) error {
	f, err := Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := f.Sync(); !unsupported(err) {
		return err
	}
	return nil
}

func renameNew(from, to string) error { return unix.RenamexNp(from, to, unix.RENAME_EXCL) }

func exchange(a, b string) error { return unix.RenamexNp(a, b, unix.RENAME_SWAP) }
