package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// OpenOwn opens a regular file whose content will be handed to others. Folders
// on the way may be links. The file itself may be a link only to a file of the
// same name: a link to anything else, such as a private key, counts as missing.
func OpenOwn(path string) (*os.File, error) {
	const flags, attempts = os.O_RDONLY | syscall.O_NOFOLLOW | syscall.O_NONBLOCK, 3
	foreign := Errorf(fs.ErrNotExist, "%s is neither a regular file nor a link to one of that name", path)
	f, err := open(path, flags)
	// A Swap may replace the link, and remove its target, while we follow it.
	for attempt := 0; errors.Is(err, syscall.ELOOP) && attempt < attempts; attempt++ {
		if target, _ := filepath.EvalSymlinks(path); filepath.Base(target) == filepath.Base(path) {
			f, err = open(target, flags)
		}
		if err != nil {
			f, err = open(path, flags)
		}
	}
	if errors.Is(err, syscall.ELOOP) {
		return nil, foreign
	} else if err != nil {
		return nil, err
	}
	if info, err := f.Stat(); err != nil || !info.Mode().IsRegular() {
		f.Close()
		return nil, foreign
	}
	return f, nil
}

// IsLink reports whether path is a symbolic link.
func IsLink(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode()&fs.ModeSymlink != 0
}
