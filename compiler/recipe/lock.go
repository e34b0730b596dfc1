package recipe

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// lockFile lies at the top of a tree while its recipes are in use.
const lockFile = ".recipes.lock"

// Lock keeps other builds from the tree's recipes and their results until unlock
// is called, and first waits for any that has them. Build does so while it runs;
// call Lock before it if you go on to read the payloads. Nothing is locked if no
// named package has a recipe.
func (b *Builder) Lock(ctx context.Context, names []string) (unlock func(), err error) {
	if b.locked || !slices.ContainsFunc(names, b.hasRecipe) {
		return func() {}, nil
	}
	name := filepath.Join(b.Tree.Dir, lockFile)
	for waiting := b.Waiting; ; waiting = nil {
		file, err := tryLock(name)
		if err != nil {
			return nil, err
		}
		b.locked = file != nil
		if b.locked {
			return func() {
				os.Remove(name)
				file.Close()
				b.locked = false
			}, nil
		}
		if waiting != nil {
			waiting()
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(50 * time.Millisecond):
		}
	}
}

// tryLock returns nil, with no error, if someone else has the lock. The system
// frees it when its process ends, however that happens.
func tryLock(name string) (*os.File, error) {
	file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|unix.O_NOFOLLOW, 0o666)
	if err != nil {
		return nil, err
	}
	if err = unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); err == nil {
		// Its last holder may have removed the file since it was opened.
		opened, errOpened := file.Stat()
		if named, errNamed := os.Lstat(name); errOpened == nil && errNamed == nil && os.SameFile(opened, named) {
			return file, nil
		}
	}
	file.Close()
	if err == nil || errors.Is(err, unix.EWOULDBLOCK) || errors.Is(err, unix.EINTR) {
		return nil, nil
	}
	return nil, &fs.PathError{Op: "lock", Path: name, Err: err}
}
