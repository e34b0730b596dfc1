//go:build unix

package source

import (
	"fmt"
	"path"
	"strconv"

	"golang.org/x/sys/unix"
)

// CheckDescriptor refuses a name such as /dev/fd/3 unless the caller passed that
// descriptor on. Otherwise the number is free, or belongs to a file that the Go
// runtime has opened, which would be read or overwritten in its place.
func CheckDescriptor(arg string) error {
	dir, number := path.Split(path.Clean(arg))
	fd, err := strconv.ParseUint(number, 10, 31)
	if err != nil || dir != "/dev/fd/" && dir != "/proc/self/fd/" {
		return nil
	}
	// Go opens every file close-on-exec, and no inherited one can be so.
	if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); err == nil && flags&unix.FD_CLOEXEC == 0 {
		return nil
	}
	return fmt.Errorf("%s: descriptor %d is not open; redirect it, as with %[2]d<FILE or %[2]d>FILE", arg, fd)
}
