package disk

import (
	"os"
	"path/filepath"
	"syscall"
)

// IsLocked reports whether anyone holds the [Lock] on a file. It needs no right to write.
func IsLocked(path string) bool {
	dir, err := filepath.Abs(filepath.Dir(path))
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return false
	}
	// Closing the file would free a lock of this process, so none may be taken meanwhile.
	key := filepath.Join(dir, filepath.Base(path))
	if _, taken := held.LoadOrStore(key, struct{}{}); taken {
		return true
	}
	defer held.Delete(key)
	f, err := open(path, os.O_RDONLY|syscall.O_NONBLOCK)
	if err != nil {
		return false
	}
	defer f.Close()
	probe := syscall.Flock_t{Type: syscall.F_WRLCK}
	return syscall.FcntlFlock(f.Fd(), syscall.F_GETLK, &probe) == nil && probe.Type != syscall.F_UNLCK
}
