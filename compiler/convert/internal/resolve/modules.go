package resolve

import (
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// kernelPath returns the part of a path below a folder that modules are loaded from.
func kernelPath(file string) (rest string, ok bool) {
	file = strings.TrimPrefix(file, "usr/")
	if rest, ok := strings.CutPrefix(file, "platform/"); ok {
		_, file, _ = strings.Cut(rest, "/")
	}
	return strings.CutPrefix(file, "kernel/")
}

// driverModule returns the name of the driver whose module a path is.
func driverModule(file string) (name string, ok bool) {
	rest, ok := kernelPath(file)
	return path.Base(rest), ok && strings.HasPrefix(rest, "drv/") && path.Ext(rest) != ".conf"
}

// moduleRank is highest for the module that every system loads: kernels are
// 64-bit, and a platform's own module serves only there.
func moduleRank(file string) int {
	rank := 1
	if path.Base(path.Dir(file)) != "drv" {
		rank += 2
	}
	if !strings.Contains(file, "platform/") {
		rank++
	}
	return rank
}

type module struct{ name, arch string }

// moduleOwners returns the packages that deliver each driver's best module.
func moduleOwners(packages []*pkg) map[module][]*pkg {
	owners, ranks := map[module][]*pkg{}, map[module]int{}
	for _, p := range packages {
		archs := p.architectures()
		for f, item := range p.items() {
			if item.Action == nil || item.Action.Type == ips.Dir {
				continue
			}
			file := item.Action.Get("path")
			name, ok := driverModule(file)
			for _, arch := range archs {
				if only, layer := fragmentParts(f.Name); !ok || layer != "" || only != "" && only != arch {
					continue
				}
				switch key, rank := (module{name, arch}), moduleRank(file); {
				case rank > ranks[key]:
					owners[key], ranks[key] = []*pkg{p}, rank
				case rank == ranks[key] && !slices.Contains(owners[key], p):
					owners[key] = append(owners[key], p)
				}
			}
		}
	}
	return owners
}

// moveDrivers gives a driver action to the one package that delivers its module,
// where another's script adds it: pkg adds a driver as it installs the action,
// and cannot without the module.
func moveDrivers(packages []*pkg) {
	owners := moduleOwners(packages)
	for _, p := range packages {
		var kept []claim
		for _, c := range p.claims {
			name := c.action.Key()
			to := owners[module{name, c.arch}]
			if c.action.Type != ips.Driver || c.layer != "" || len(to) != 1 || to[0].hasDriver(name, c.arch) {
				kept = append(kept, c)
				continue
			}
			p.Fragment("manifest_" + c.arch).Comment("The driver " + name + ", which " + c.origin + " adds, is in " + to[0].Name + " with its module.")
			p.moved = append(p.moved, module{name, c.arch})
			c.origin = p.Name + "'s " + c.origin
			to[0].claims = append(to[0].claims, c)
		}
		p.claims = kept
	}
}
