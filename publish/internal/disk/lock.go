package disk

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"
)

// Lock is a POSIX record lock on a whole file, the kind that pkg's tools take.
// The system frees it when its process ends, however that happens.
type Lock struct {
	file *os.File
	key  string
}

// held has the files that this process is locking. A record lock does not
// exclude its own process, and is lost when that closes the file anywhere.
var held sync.Map

// reserve enters a file in held, and returns its key there, or "" if it is there already.
func reserve(path string) (string, error) {
	dir, err := filepath.Abs(filepath.Dir(path))
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return "", err
	}
	key := filepath.Join(dir, filepath.Base(path))
	if _, taken := held.LoadOrStore(key, struct{}{}); taken {
		return "", nil
	}
	return key, nil
}

// tryLock returns nil, with no error, if someone else has the lock.
func (d *Disk) tryLock(path string) (*Lock, error) {
	key, err := reserve(path)
	if key == "" {
		return nil, err
	}
	l := &Lock{key: key}
	l.file, err = d.openLock(path)
	if l.file == nil {
		held.Delete(l.key)
		return nil, err
	}
	err = syscall.FcntlFlock(l.file.Fd(), syscall.F_SETLK, &syscall.Flock_t{Type: syscall.F_WRLCK})
	if err == nil && l.isAt(path) {
		return l, nil
	}
	l.Unlock()
	if err == nil || errors.Is(err, syscall.EAGAIN) || errors.Is(err, syscall.EACCES) || errors.Is(err, syscall.EINTR) {
		return nil, nil
	}
	return nil, &fs.PathError{Op: "lock", Path: path, Err: err}
}

// openLock opens a lock's file, and makes it if need be. With nil and no error,
// another process is just making or removing it.
func (d *Disk) openLock(path string) (*os.File, error) {
	f, err := open(path, os.O_RDWR|os.O_CREATE|os.O_EXCL)
	if err == nil {
		d.inherit(f)
	}
	if !errors.Is(err, fs.ErrExist) {
		return f, err
	}
	f, err = open(path, os.O_RDWR|syscall.O_NOFOLLOW)
	if info, _ := os.Lstat(path); errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) && (info == nil || isNew(info)) {
		return nil, nil
	}
	return f, err
}

func isNew(info fs.FileInfo) bool { return time.Since(info.ModTime()).Abs() < time.Second }

// isAt reports whether the file is still there: its last holder may have removed it.
func (l *Lock) isAt(path string) bool {
	opened, errOpened := l.file.Stat()
	named, errNamed := os.Lstat(path)
	return errOpened == nil && errNamed == nil && os.SameFile(opened, named)
}

// Acquire waits for the lock on a file, which it creates. If that takes long
// it calls waiting, once.
func (d *Disk) Acquire(ctx context.Context, path string, waiting func()) (*Lock, error) {
	const longestPause, patience = 25 * time.Millisecond, 2 * time.Second
	start := time.Now()
	for pause := time.Millisecond; ; pause = min(2*pause, longestPause) {
		if l, err := d.tryLock(path); l != nil || err != nil {
			return l, err
		}
		if waiting != nil && time.Since(start) > patience {
			waiting()
			waiting = nil
		}
		if err := Pause(ctx, pause); err != nil {
			return nil, err
		}
	}
}

// Exclusively runs do under the lock on a file that is there only meanwhile. It first
// sweeps the scratch folders beside that file whose names open with prefix.
func (d *Disk) Exclusively(ctx context.Context, path, prefix string, waiting func(), do func() error) error {
	// The file takes after its folder, so that one left by a crash shuts no other user out.
	shared := &Disk{Shared: filepath.Dir(path)}
	lock, err := shared.Acquire(ctx, path, waiting)
	if err != nil {
		return err
	}
	defer lock.Unlock()
	err = d.Sweep(filepath.Dir(path), prefix)
	if err == nil {
		err = do()
	}
	return errors.Join(err, d.Remove(path))
}

// IsLocked reports whether anyone holds the [Lock] on a file. It needs no right to write.
func IsLocked(path string) bool {
	// Closing the file would free a lock of this process, so none may be taken meanwhile.
	key, err := reserve(path)
	if key == "" {
		return err == nil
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

// Pause sleeps, but no longer than ctx lasts.
func Pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

// Note writes who holds the lock into its file, for those who wait.
func (l *Lock) Note(text string) {
	if l.file.Truncate(0) == nil {
		_, _ = l.file.WriteAt([]byte(text), 0) // the lock holds without it
	}
}

// Unlock frees the lock.
func (l *Lock) Unlock() {
	l.file.Close()
	held.Delete(l.key)
}
