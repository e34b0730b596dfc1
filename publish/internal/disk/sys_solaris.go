package disk

import (
	"errors"

	"golang.org/x/sys/unix"
)

// syncFileSystem relies on ZFS, which unlike other file systems returns from
// sync(2) only when its pools have committed all that was written.
func syncFileSystem(path string) error {
	var info unix.Statvfs_t
	if unix.Statvfs(path, &info) != nil || [4]int8(info.Basetype[:4]) != [4]int8{'z', 'f', 's', 0} {
		return errors.ErrUnsupported
	}
	return unix.Sync()
}
