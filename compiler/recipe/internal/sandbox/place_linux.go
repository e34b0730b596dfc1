package sandbox

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// place returns the folder to make a root in: the temporary one, if it will do.
func place() (string, error) { return firstFit(os.TempDir(), "/var/tmp", "/dev/shm") }

func firstFit(wanted string, spares ...string) (string, error) {
	fault := unfit(wanted)
	if fault == "" {
		return wanted, nil
	}
	for _, dir := range spares {
		if unfit(dir) == "" && unix.Access(dir, unix.W_OK|unix.X_OK) == nil {
			return dir, nil
		}
	}
	return "", fmt.Errorf("scripts run only in an isolated root, and %s cannot hold one: it is %s; "+
		"set TMPDIR to a folder on a local disk or a tmpfs (in Docker, add --tmpfs /tmp:exec)", wanted, fault)
}

// unfit says why a folder cannot be the top layer of an overlay that programs run from.
func unfit(dir string) string {
	var st unix.Statfs_t
	switch {
	case unix.Statfs(dir, &st) != nil:
		return "" // whoever uses it finds out why
	case st.Type == unix.OVERLAYFS_SUPER_MAGIC:
		return "on an overlay"
	case st.Type == unix.NFS_SUPER_MAGIC:
		return "on NFS"
	case st.Flags&unix.ST_NOEXEC != 0:
		return "mounted noexec"
	}
	return ""
}
