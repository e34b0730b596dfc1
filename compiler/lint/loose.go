package lint

import (
	"context"
	"slices"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// RunPackages is Run for packages that belong to no tree: those of loose
// manifests, of an archive, or made in memory. Of opts.Target only Arch counts;
// without it, the packages are checked for the architectures that they name, or
// else for the host's. Payloads are checked for each package that has a Dir.
func RunPackages(ctx context.Context, packages []*compiler.Package, opts Options) ([]Finding, error) {
	l := newLinter(opts)
	l.isPicked = func(pkg *compiler.Package) bool {
		return len(opts.Packages) == 0 || slices.Contains(opts.Packages, pkg.Name)
	}
	for _, arch := range Arches(packages, opts.Target) {
		results := make([]compiler.Result, len(packages))
		for i, pkg := range packages {
			results[i].Name = pkg.Name
			if len(pkg.Arch) > 0 && !slices.Contains(pkg.Arch, arch) {
				results[i].Skipped = "not built for " + arch
				continue
			}
			results[i].Err = validate(pkg)
			if results[i].Err == nil {
				results[i].Packages = packages[i : i+1]
			} else if l.isPicked(pkg) {
				l.addBuildErrors(arch, pkg.Name, results[i].Err)
			}
		}
		if err := l.checkArch(ctx, arch, results); err != nil {
			return nil, err
		}
	}
	return l.sorted(), ctx.Err()
}

// Arches returns the architectures for which RunPackages checks some packages.
func Arches(packages []*compiler.Package, target compiler.Target) []string {
	arches := slices.Clone(target.Arch)
	for _, pkg := range packages {
		if len(target.Arch) == 0 {
			arches = append(arches, pkg.Arch...)
		}
	}
	if len(arches) == 0 {
		return []string{ips.HostArch()}
	}
	slices.Sort(arches)
	return slices.Compact(arches)
}

func validate(pkg *compiler.Package) error {
	var faults source.ErrorList
	for _, a := range pkg.Actions {
		faults.Add(a.Validate())
	}
	faults.Add(ips.ValidatePackage(pkg.Actions))
	return faults.Err()
}
