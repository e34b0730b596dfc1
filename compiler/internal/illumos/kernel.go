package illumos

import (
	"path"
	"strings"
)

// KernelPath returns the part of a path below a folder that modules are loaded from.
func KernelPath(file string) (rest string, ok bool) {
	file = strings.TrimPrefix(file, "usr/")
	if rest, ok := strings.CutPrefix(file, "platform/"); ok {
		_, file, _ = strings.Cut(rest, "/")
	}
	return strings.CutPrefix(file, "kernel/")
}

// DriverModule returns the name of the driver whose module a path is.
func DriverModule(file string) (name string, ok bool) {
	rest, ok := KernelPath(file)
	return path.Base(rest), ok && strings.HasPrefix(rest, "drv/") && path.Ext(rest) != ".conf"
}
