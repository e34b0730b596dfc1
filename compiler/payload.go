package compiler

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// ProtoArea is a folder of payloads.
type ProtoArea struct {
	Dir  string // $(ARCH) in it stands for the architecture
	Arch string // the only one it serves, if not empty
}

// ProtoAreas parses the areas given, each DIR or ARCH=DIR. Given none, it
// returns those of ipsmk.yaml.
func (t *Tree) ProtoAreas(given []string) []ProtoArea {
	resolve := func(dir string) string { return dir }
	if len(given) == 0 {
		given, resolve = t.Config.Proto, t.resolve
	}
	areas := make([]ProtoArea, len(given))
	for i, spec := range given {
		areas[i].Dir = resolve(spec)
		if arch, dir, ok := strings.Cut(spec, "="); ok && layout.CheckArch(arch) == nil && !hostfs.Exists(areas[i].Dir) {
			areas[i] = ProtoArea{Dir: resolve(dir), Arch: arch}
		}
	}
	return areas
}

// SearchPath returns the folders in which the package's files are looked for
// on one architecture: the areas, the package's own proto folder, then its folder.
func (p *Package) SearchPath(arch string, areas []ProtoArea) []string {
	dirs := make([]string, 0, len(areas)+2)
	for _, area := range areas {
		if area.Arch == "" || area.Arch == arch {
			dirs = append(dirs, strings.ReplaceAll(area.Dir, "$(ARCH)", arch))
		}
	}
	return append(dirs, p.Dir+string(filepath.Separator)+layout.Proto, p.Dir)
}

// Locate returns the file that holds an action's payload. A licence is looked
// for in the package's folder first. If there is none, the error says where it
// looked, and matches fs.ErrNotExist. An action that the architectures of a fat
// package share is refused if their payloads differ: see [Package.Payloads].
func (p *Package) Locate(a *ips.Action, areas []ProtoArea) (string, error) {
	same, err := p.sharesPayload(a, areas)
	if same {
		return p.locateFirst(a, areas)
	}
	for _, arch := range p.Arch {
		if err == nil {
			_, err = p.locate(a, arch, areas)
		}
	}
	return "", cmp.Or(err, error(source.Errorf(a.Pos, "payload %s differs between %s, so it needs an action for each; take the actions from Package.Payloads",
		a.PayloadName(), strings.Join(p.Arch, " and "))))
}

// locateFirst finds the payload of an action's own architecture, or else of the package's first.
func (p *Package) locateFirst(a *ips.Action, areas []ProtoArea) (string, error) {
	arch := a.Get(archVariant)
	if arch == "" && len(p.Arch) > 0 {
		arch = p.Arch[0]
	}
	return p.locate(a, cmp.Or(arch, ips.HostArch()), areas)
}

func (p *Package) locate(a *ips.Action, arch string, areas []ProtoArea) (string, error) {
	name, dirs := a.PayloadName(), p.SearchPath(arch, areas)
	if a.Type == ips.License {
		dirs = slices.Insert(dirs[:len(dirs)-1], 0, p.Dir)
	}
	if filepath.IsAbs(name) && len(areas) == 0 {
		dirs = append(dirs, "/") // as pkgsend does without -d
	}
	short, whole := strings.TrimLeft(name, "/"), a.Get("path")
	// A proto area may hold a relocatable SVR4 file with its BASEDIR or without, so both are tried.
	relocatable := strings.HasSuffix(whole, "/"+name)
	var places []string
	deliversVersion := short == layout.Version && !relocatable && short != whole
	if a.Type != ips.License && !layout.MaySupply(short) && !deliversVersion {
		dirs = slices.DeleteFunc(dirs, func(dir string) bool { return dir == p.Dir })
	}
	for _, dir := range dirs {
		found, err := firstFile(a, hostfs.Below(dir, name))
		if relocatable {
			places = append(places, hostfs.Below(dir, whole))
		}
		switch {
		case err != nil:
			return "", err
		case found == "":
		case !relocatable:
			return found, nil
		case found == p.Dir+"/"+short && p.isLicenseText(name):
			other, err := firstFile(a, places...)
			return cmp.Or(other, found), err
		default:
			if err := checkUnambiguous(a, found, hostfs.Below(dir, whole)); err != nil {
				return "", err
			}
			return found, nil
		}
	}
	if found, err := firstFile(a, places...); found != "" || err != nil {
		return found, err
	}
	return "", source.Errorf(a.Pos, "%w", missingPayload{name, dirs})
}

// firstFile returns the first of the paths that is a plain file, or "". It passes
// over folders, but refuses anything else that stands in a payload's place.
func firstFile(a *ips.Action, paths ...string) (string, error) {
	for _, path := range paths {
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
			err = source.CheckLinks(path)
		case err != nil, info.IsDir():
		case info.Mode().IsRegular():
			return path, nil
		default:
			err = fmt.Errorf("payload %s is a pipe, a socket or a device; only a plain file can be delivered", path)
		}
		if err != nil {
			return "", source.Errorf(a.Pos, "%w", err)
		}
	}
	return "", nil
}

func (p *Package) isLicenseText(name string) bool {
	return !strings.Contains(name, "/") &&
		slices.ContainsFunc(p.Actions, func(a *ips.Action) bool { return a.Type == ips.License && a.Payload == name })
}

// checkUnambiguous refuses a payload that is found both under its name (bin/t) and under
// its whole path (opt/t/bin/t), if the two files differ.
func checkUnambiguous(a *ips.Action, named, whole string) error {
	if _, err := os.Lstat(whole); errors.Is(err, fs.ErrNotExist) {
		return nil // the usual case, which need not pay for a search of the folders above for dangling links
	}
	if other, err := firstFile(a, whole); other == "" {
		return err
	}
	if same, err := hostfs.SameContent(named, whole); same || err != nil {
		return err
	}
	return source.Errorf(a.Pos, "the payload could be %s or %s, which differ; write \"file ./%s\" for the first, or no name for the second", named, whole, a.PayloadName())
}

type missingPayload struct {
	name string
	dirs []string
}

func (missingPayload) Unwrap() error { return fs.ErrNotExist }

func (m missingPayload) Error() string {
	for _, dir := range m.dirs {
		if path := filepath.Join(dir, m.name); hostfs.IsDir(path) {
			return "payload " + path + " is a folder; deliver it with a dir action, and each file in it with a file action"
		}
	}
	return "payload " + m.name + " is not in " + strings.Join(m.dirs, ", ") + "; name its proto area with -d"
}
