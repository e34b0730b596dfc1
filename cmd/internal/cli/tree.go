package cli

import (
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// treeFlags pick the packages of the IPSDEFS operand.
type treeFlags struct {
	packages []string
}

func addTreeFlags(fs *pflag.FlagSet) *treeFlags {
	f := &treeFlags{}
	fs.StringArrayVarP(&f.packages, "package", "p", nil, "only the package `NAME` (repeatable)")
	return f
}

// open opens the tree that args name, or the default one, and returns the
// packages picked. A package's folder as the operand picks that package.
func (f *treeFlags) open(args []string) (*compiler.Tree, []string, error) {
	if len(args) > 1 {
		return nil, nil, usagef("expected one ipsdefs tree, not %d operands; pick packages with -p", len(args))
	}
	start := "."
	if len(args) == 1 {
		start = args[0]
	}
	dir, err := compiler.Find(start)
	if err != nil {
		return nil, nil, err
	}
	tree, err := compiler.Open(dir)
	if err != nil {
		return nil, nil, err
	}
	picked := f.packages
	if len(args) == 1 && len(picked) == 0 {
		absTree, _ := filepath.Abs(dir) // Find has resolved both
		absStart, _ := filepath.Abs(start)
		if name, err := filepath.Rel(absTree, absStart); err == nil && name != "." && filepath.IsLocal(name) {
			picked = []string{name}
		}
	}
	names, err := tree.Select(picked)
	return tree, names, err
}

// targetFlags say what to compile a tree for.
type targetFlags struct {
	target  compiler.Target
	defines []string
}

func addTargetFlags(fs *pflag.FlagSet) *targetFlags {
	f := &targetFlags{}
	fs.StringSliceVar(&f.target.Arch, "arch", nil, "for the architecture `A`, or several as A,B (default: ipsmk.yaml's, else the host's)")
	fs.StringVar(&f.target.Release, "release", "", "add the fragments of the OS release `R`")
	fs.BoolVar(&f.target.Closed, "closed", false, "also the PKG-closed packages")
	fs.BoolVar(&f.target.I18N, "i18n", false, "also the PKG-i18n packages")
	fs.StringArrayVarP(&f.defines, "define", "D", nil, "set the macro `NAME=VALUE` (repeatable)")
	return f
}

// resolve returns the target with the tree's defaults filled in.
func (f *targetFlags) resolve(tree *compiler.Tree) (compiler.Target, error) {
	target := f.target
	var err error
	if target.Macros, err = parseDefines(f.defines); err != nil {
		return target, err
	}
	if target, err = tree.Resolve(target); err != nil {
		return target, usagef("%v", err)
	}
	return target, nil
}

// reportResults prints the warnings and errors of results, each text once,
// and returns the packages that came of them and the number that failed.
func (e *env) reportResults(results []compiler.Result) (packages []*compiler.Package, failed int) {
	var warnings, errs source.ErrorList
	for _, r := range results {
		packages = append(packages, r.Packages...)
		warnings = append(warnings, r.Warnings...)
		if r.Err != nil {
			errs.Add(r.Err)
			failed++
		}
	}
	e.warn(warnings.Err())
	e.report(errs.Err())
	return packages, failed
}
