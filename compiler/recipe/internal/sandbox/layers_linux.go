package sandbox

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
)

// toolFolders are lent. Homes, /var and the like are not, so a script cannot read them.
var toolFolders = []string{"bin", "etc", "lib", "lib32", "lib64", "libx32", "opt", "sbin", "usr"}

// toolSettings is all that a root with its own /etc is lent of the system's.
var toolSettings = []string{"alternatives", "ld.so.cache", "login.defs", "nsswitch.conf", "pam.d"}

// ownSettings stand in for the system's, so that a build does not depend on
// the host's accounts or see their passwords.
var ownSettings = map[string]string{
	"passwd": "root:x:0:0::/root:/bin/sh\ndaemon:x:1:1::/:/bin/false\nbin:x:2:2::/:/bin/false\nsys:x:3:3::/:/bin/false\n" +
		"adm:x:4:4::/:/bin/false\nlp:x:7:7::/:/bin/false\nmail:x:8:8::/:/bin/false\nnobody:x:65534:65534::/:/bin/false\n",
	"group": "root:x:0:\ndaemon:x:1:\nbin:x:2:\nsys:x:3:\nadm:x:4:\ntty:x:5:\ndisk:x:6:\nlp:x:7:\nmail:x:8:\nwheel:x:10:\n" +
		"utmp:x:43:\nstaff:x:50:\ngames:x:60:\nusers:x:100:\nnogroup:x:65534:\n",
	"shadow": "root:*:::::::\n", "gshadow": "",
	"passwd-": "", "group-": "", "shadow-": "", "gshadow-": "",
	"hosts": "127.0.0.1 localhost\n::1 localhost\n",
}

// overlay shows real folders, the topmost first, at a path of the root.
type overlay struct {
	Path   string
	Layers []string
}

// namespaces isolates a program with Linux's namespaces and overlays.
type namespaces struct {
	root     *Root
	overlays []overlay
	// obstacles cannot be inside a layer: mount points, and other layers.
	obstacles []string
}

func platformIsolation(r *Root) (isolation, error) {
	n := &namespaces{root: r, obstacles: append(mountPoints(), r.Over, r.temp)}
	system := cmp.Or(r.System, "/")
	settings, err := n.writeSettings(system)
	if err != nil {
		return nil, err
	}
	top := map[string][]string{}
	if r.Over != "" {
		addEntries(top, r.Over)
	}
	top["etc"] = append(top["etc"], settings)
	for _, name := range toolFolders {
		if r.Over != "" && (name == "etc" || name == "opt" || r.Over == system) {
			continue
		}
		// Where /lib is a link into /usr it gets an overlay of its own, so that
		// a file is captured where it was put, whatever the host's layout.
		real := filepath.Join(system, name)
		if target, err := os.Readlink(real); err == nil {
			real = filepath.Join(system, target)
		}
		if isDir(real) {
			top[name] = append(top[name], real)
		}
	}
	for _, name := range scratch {
		delete(top, name)
	}
	for name, dir := range r.Lend {
		real, err := hostfs.RealPath(dir)
		if err != nil {
			return nil, err
		}
		top[name] = []string{real}
	}
	return n, n.showAll(".", top)
}

func (n *namespaces) writeSettings(system string) (string, error) {
	dir := filepath.Join(n.root.temp, "etc")
	err := os.Mkdir(dir, 0o755)
	if err != nil {
		return "", err
	}
	files, err := os.OpenRoot(dir)
	if err != nil {
		return "", err
	}
	defer files.Close()
	layer := &Root{files: files}
	for name, text := range ownSettings {
		mode := fs.FileMode(0o644)
		if strings.Contains(name, "shadow") {
			mode = 0o600
		}
		err = errors.Join(err, layer.WriteFile(name, text, mode))
	}
	if n.root.Over != "" {
		for _, name := range toolSettings {
			_ = layer.CopyTree(name, filepath.Join(system, "etc", name)) // a system may lack any
		}
	}
	return dir, errors.Join(err, os.Chmod(dir, 0o755))
}

// addEntries adds the real path of each entry of dir under its name. A folder
// that the user cannot list shows as empty.
func addEntries(entries map[string][]string, dir string) {
	list, _ := os.ReadDir(dir)
	for _, entry := range list {
		entries[entry.Name()] = append(entries[entry.Name()], filepath.Join(dir, entry.Name()))
	}
}

func isDir(real string) bool {
	info, err := os.Lstat(real)
	return err == nil && info.IsDir()
}

func (n *namespaces) showAll(dir string, entries map[string][]string) error {
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		if err := n.show(path.Join(dir, name), entries[name]); err != nil && !errors.Is(err, fs.ErrPermission) {
			return err
		}
	}
	return nil
}

// show makes layers appear at name. A folder with an obstacle below it is
// taken apart: its files are copied, and its folders shown one by one.
func (n *namespaces) show(name string, layers []string) error {
	layers = slices.DeleteFunc(layers, func(real string) bool { return real == n.root.temp || real == n.root.Over })
	if len(layers) == 0 {
		return nil
	}
	info, err := os.Lstat(layers[0])
	if err != nil || info.Mode()&fs.ModeDevice != 0 {
		return err
	}
	if err := n.root.copyOne(name, layers[0], info, true); err != nil || !info.IsDir() {
		return err
	}
	layers = slices.DeleteFunc(layers, func(real string) bool { return !isDir(real) })
	if !slices.ContainsFunc(layers, n.obstructed) {
		n.overlays = append(n.overlays, overlay{name, layers})
		return nil
	}
	entries := map[string][]string{}
	for _, layer := range layers {
		addEntries(entries, layer)
	}
	return n.showAll(name, entries)
}

func (n *namespaces) obstructed(dir string) bool {
	return slices.ContainsFunc(n.obstacles, func(o string) bool { return o != dir && within(o, dir) })
}

func (n *namespaces) lent(name string) string {
	for _, o := range n.overlays {
		if !within(name, o.Path) {
			continue
		}
		for _, layer := range o.Layers {
			real := layer + name[len(o.Path):]
			if _, err := os.Lstat(real); err == nil {
				return real
			}
		}
	}
	return ""
}

func mountPoints() (points []string) {
	table, _ := os.ReadFile("/proc/self/mountinfo") // without it, no overlay can be made either
	for line := range strings.Lines(string(table)) {
		if fields := strings.Fields(line); len(fields) > 4 {
			point, _ := strconv.Unquote(`"` + strings.ReplaceAll(fields[4], `"`, `\"`) + `"`)
			points = append(points, cmp.Or(point, fields[4]))
		}
	}
	return points
}

// isOpaque reports whether a folder hides all that the layers below have at its path.
func isOpaque(real string) bool {
	value := make([]byte, 1)
	size, err := unix.Lgetxattr(real, "user.overlay.opaque", value)
	return err == nil && size == 1 && value[0] == 'y'
}
