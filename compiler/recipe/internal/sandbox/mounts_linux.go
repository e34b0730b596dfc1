package sandbox

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// enter turns the new namespaces into the root, and gives up the power to change that.
func (p plan) enter() error {
	unix.Umask(0o022)
	steps := []func() error{
		func() error { return mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, "") },
		func() error { return os.Chdir(p.Temp) },
		func() error { return errors.Join(os.Mkdir("view", 0o755), os.Mkdir("owned", 0o755)) },
		func() error { return mount(p.Root, "view", "", unix.MS_BIND, "") },
		func() error { return mount("tmpfs", "owned", "tmpfs", 0, "") },
		p.mountOverlays,
		mountDevices,
		// The superuser of the namespace may be the host's, whom /proc/sys obeys.
		func() error {
			return mount("proc", "view/proc", "proc", unix.MS_RDONLY|unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, "")
		},
		func() error { return os.Chdir("view") },
		func() error { return os.NewSyscallError("pivot_root", unix.PivotRoot(".", ".")) },
		func() error { return os.NewSyscallError("umount", unix.Unmount(".", unix.MNT_DETACH)) },
		func() error { return os.Chdir("/") },
		func() error { return os.NewSyscallError("sethostname", unix.Sethostname([]byte("localhost"))) },
		raiseLoopback,
		dropPrivileges,
	}
	if p.OneUser {
		steps = append(steps, pretendOwnership)
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func mount(from, at, kind string, flags uintptr, options string) error {
	if err := unix.Mount(from, at, kind, flags, options); err != nil {
		return fmt.Errorf("mount %s at %s: %w", cmp.Or(kind, from), strings.TrimPrefix(at, "view"), err)
	}
	return nil
}

func (p plan) mountOverlays() error {
	mirrored := mirrors{}
	for i, o := range p.Overlays {
		layers := o.Layers
		// The last layer is the system's, unless it is Over's or our own.
		if system := layers[len(layers)-1]; p.OneUser && !within(system, p.Temp) && (p.Over == "" || !within(system, p.Over)) {
			if err := mirrored.add(system, within(o.Path, "etc")); err != nil {
				return err
			}
			layers = slices.Insert(layers, len(layers)-1, "owned"+system)
		}
		work := "work" + strconv.Itoa(i)
		if err := os.Mkdir(work, 0o700); err != nil {
			return err
		}
		// Descriptors spare the options any comma or colon in a path.
		var dirs []string
		for _, dir := range append([]string{work, filepath.Join(p.Root, o.Path)}, layers...) {
			fd, err := unix.Open(dir, unix.O_PATH|unix.O_DIRECTORY|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
			if err != nil {
				return &os.PathError{Op: "open", Path: dir, Err: err}
			}
			dirs = append(dirs, "/proc/self/fd/"+strconv.Itoa(fd))
		}
		options := fmt.Sprintf("userxattr,volatile,workdir=%s,upperdir=%s,lowerdir=%s", dirs[0], dirs[1], strings.Join(dirs[2:], ":"))
		if err := mount("overlay", filepath.Join("view", o.Path), "overlay", unix.MS_NODEV, options); err != nil {
			return err
		}
	}
	return nil
}

// mirrors are the layers whose folders have been copied below "owned". A folder
// of an overlay belongs to the owner of its topmost copy, so these let an
// ordinary user install in /usr. Files that are copied too can be edited in place.
type mirrors map[string]bool

func (m mirrors) add(dir string, files bool) error {
	m[dir] = true
	return errors.Join(os.MkdirAll("owned"+dir, 0o755), m.fill(dir, files))
}

func (m mirrors) fill(dir string, files bool) error {
	var st unix.Stat_t
	if !files && unix.Stat(dir, &st) == nil && st.Nlink == 2 && st.Blocks > 0 {
		return nil // on a disk, two links mean no subfolder
	}
	entries, _ := os.ReadDir(dir) // what the user cannot read shows as empty
	for _, entry := range entries {
		var err error
		switch name := dir + "/" + entry.Name(); {
		case entry.IsDir() && !m[name]:
			if err = os.Mkdir("owned"+name, 0o755); err == nil || errors.Is(err, os.ErrExist) {
				err = m.fill(name, files)
			}
		case files && entry.Type().IsRegular():
			if info, statErr := entry.Info(); statErr == nil {
				data, _ := os.ReadFile(name)
				err = os.WriteFile("owned"+name, data, info.Mode().Perm())
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func mountDevices() error {
	if err := mount("tmpfs", "view/dev", "tmpfs", unix.MS_NOSUID, "mode=755"); err != nil {
		return err
	}
	var errs []error
	for _, name := range []string{"null", "zero", "full", "random", "urandom"} {
		at := "view/dev/" + name
		errs = append(errs, os.WriteFile(at, nil, 0o666), mount("/dev/"+name, at, "", unix.MS_BIND, ""), makeReadOnly(at))
	}
	for name, target := range map[string]string{"fd": "", "stdin": "/0", "stdout": "/1", "stderr": "/2"} {
		errs = append(errs, os.Symlink("/proc/self/fd"+target, "view/dev/"+name))
	}
	return errors.Join(append(errs, os.Mkdir("view/dev/shm", 0o755), unix.Chmod("view/dev/shm", 0o1777))...)
}

// makeReadOnly keeps a device's mode and owner from change; it can still be written to.
func makeReadOnly(at string) error {
	var st unix.Statfs_t
	if err := unix.Statfs(at, &st); err != nil {
		return err
	}
	locked := uintptr(st.Flags) & (unix.MS_NOSUID | unix.MS_NODEV | unix.MS_NOEXEC)
	return mount("", at, "", unix.MS_BIND|unix.MS_REMOUNT|unix.MS_RDONLY|locked, "")
}

// raiseLoopback lets a build talk to servers of its own.
func raiseLoopback() error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	defer unix.Close(fd)
	request, err := unix.NewIfreq("lo")
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP)
	return os.NewSyscallError("ioctl", unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request))
}
