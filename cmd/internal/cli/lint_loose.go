package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// areLoose reports whether lint's operands are manifests and archives, and not a tree.
func areLoose(args []string) bool {
	return slices.ContainsFunc(args, func(arg string) bool {
		info, err := os.Stat(arg)
		return err == nil && !info.IsDir() || err != nil && (arg == "-" || strings.HasSuffix(arg, ".p5m") || strings.HasSuffix(arg, ".p5p"))
	})
}

// readLoose returns the package of each manifest, and the newest packages of each archive.
func (f *lintFlags) readLoose(ctx context.Context, e *verb.Env, args []string) ([]*compiler.Package, error) {
	var all []*compiler.Package
	var errs source.ErrorList
	origins := map[string]string{}
	for _, arg := range args {
		read := f.readManifest
		if strings.HasSuffix(arg, ".p5p") {
			read = readArchive
		}
		packages, err := read(ctx, e, arg)
		errs.Add(err)
		for _, pkg := range packages {
			if earlier, twice := origins[pkg.Name]; twice {
				errs.Addf(source.Pos{File: arg}, "the package %s is also in %s; check them in separate runs", pkg.Name, earlier)
			}
			origins[pkg.Name], all = arg, append(all, pkg)
		}
	}
	for _, name := range f.tree.Packages {
		if origins[name] == "" && len(errs) == 0 {
			return nil, verb.Usagef("-p %s: no operand has that package", name)
		}
	}
	return all, errs.Err()
}

func (f *lintFlags) readManifest(_ context.Context, e *verb.Env, path string) ([]*compiler.Package, error) {
	m, err := e.ReadManifest(path)
	if err != nil {
		return nil, err
	}
	if len(m.Faults) > 0 && (strings.Contains(m.Text, "$(") || strings.Contains(m.Text, "\n<")) {
		m.Faults.Addf(source.Pos{File: m.Name}, "if it has macros or transforms, expand them with \"ipsmk mogrify\" first")
	}
	fmri, err := m.FMRI()
	if err != nil {
		return nil, err
	}
	pkg := loosePackage(fmri, m.Actions)
	if len(f.proto) > 0 {
		pkg.Dir = filepath.Dir(path)
	}
	return []*compiler.Package{pkg}, nil
}

func readArchive(ctx context.Context, _ *verb.Env, path string) ([]*compiler.Package, error) {
	if l, _ := verb.ParseLocation(path); l.URL != "" {
		return nil, fmt.Errorf("%s: an archive is not read from a URL; download it first", path)
	}
	var archive verb.Repositories
	defer archive.Close()
	if err := archive.Open(ctx, path, nil); err != nil {
		return nil, err
	}
	var packages []*compiler.Package
	for _, fmri := range archive.Newest {
		actions, err := archive.Actions(ctx, fmri)
		if err != nil {
			return nil, err
		}
		packages = append(packages, loosePackage(fmri, actions))
	}
	return packages, nil
}

func loosePackage(fmri ips.FMRI, actions []*ips.Action) *compiler.Package {
	return &compiler.Package{Name: fmri.Name, Version: fmri.Version, Arch: ips.Setting(actions, "variant.arch"), Actions: actions}
}
