package verb

import (
	"fmt"
	"path"
	"slices"
	"strconv"

	"github.com/spf13/pflag"
	"golang.org/x/sys/unix"
)

// checkDescriptors applies checkDescriptor to a command's operands and the values of its flags.
func checkDescriptors(fs *pflag.FlagSet, operands []string) error {
	args := slices.Clone(operands)
	fs.VisitAll(func(f *pflag.Flag) {
		if list, ok := f.Value.(pflag.SliceValue); ok {
			args = append(args, list.GetSlice()...)
		} else {
			args = append(args, f.Value.String())
		}
	})
	for _, arg := range args {
		if err := checkDescriptor(arg); err != nil {
			return err
		}
	}
	return nil
}

// checkDescriptor refuses a name such as /dev/fd/3 unless the caller passed that
// descriptor on. Otherwise the number is free, or belongs to a file that the Go
// runtime has opened, which would be read or overwritten in its place.
func checkDescriptor(arg string) error {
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
