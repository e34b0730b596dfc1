package verb

import (
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/location"
)

// TreeFlags pick the packages of the IPSDEFS operand.
type TreeFlags struct {
	Packages []string
}

// AddTreeFlags declares -p.
func AddTreeFlags(fs *pflag.FlagSet) *TreeFlags {
	f := &TreeFlags{}
	fs.StringArrayVarP(&f.Packages, "package", "p", nil, "only the package `NAME` (repeatable)")
	return f
}

// Open opens the tree that args name, or the default one, and returns the
// packages picked. A package's folder as the operand picks that package.
func (f *TreeFlags) Open(args []string) (*compiler.Tree, []string, error) {
	if len(args) > 1 {
		return nil, nil, Usagef("expected one ipsdefs tree, not %d operands; pick packages with -p", len(args))
	}
	start := "."
	if len(args) == 1 {
		start = args[0]
	}
	if l, err := location.Parse(start); err == nil && (l.Path != start || l.IsArchive()) && !IsFolder(start) {
		return nil, nil, Usagef("%s names a repository, but the operand is an ipsdefs tree; write: -s %[1]s", start)
	}
	dir, err := compiler.Find(start)
	if err != nil {
		return nil, nil, err
	}
	tree, err := compiler.Open(dir)
	if err != nil {
		return nil, nil, err
	}
	picked := f.Packages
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

// TargetFlags pick the packages of a tree, and say what to compile them for.
type TargetFlags struct {
	*TreeFlags
	Target  compiler.Target
	defines []string
}

// AddTargetFlags declares -p, --arch, --release, --closed, --i18n and -D.
func AddTargetFlags(fs *pflag.FlagSet) *TargetFlags {
	f := &TargetFlags{TreeFlags: AddTreeFlags(fs)}
	fs.StringSliceVar(&f.Target.Arch, "arch", nil, "for the architecture `A`, or several as A,B (default: ipsmk.yaml's, else the host's)")
	fs.StringVar(&f.Target.Release, "release", "", "add the fragments of the OS release `R`")
	fs.BoolVar(&f.Target.Closed, "closed", false, "also the PKG-closed packages")
	fs.BoolVar(&f.Target.I18N, "i18n", false, "also the PKG-i18n packages")
	fs.StringArrayVarP(&f.defines, "define", "D", nil, "set the macro `NAME=VALUE` (repeatable)")
	return f
}

// Open is [TreeFlags.Open] that also completes Target, with -D and the tree's defaults.
func (f *TargetFlags) Open(args []string) (*compiler.Tree, []string, error) {
	tree, names, err := f.TreeFlags.Open(args)
	if err != nil {
		return nil, nil, err
	}
	f.Target.Macros, err = ParseDefines(f.defines)
	if err != nil {
		return nil, nil, err
	}
	f.Target, err = tree.Resolve(f.Target)
	if err != nil {
		return nil, nil, Usagef("%v", err)
	}
	return tree, names, nil
}

// ReportResults prints the warnings and errors of results, each text once,
// and returns the packages that came of them and the number that failed.
func (e *Env) ReportResults(results []compiler.Result) (packages []*compiler.Package, failed int) {
	var warnings, errs source.ErrorList
	for _, r := range results {
		packages = append(packages, r.Packages...)
		warnings = append(warnings, r.Warnings...)
		if r.Err != nil {
			errs.Add(r.Err)
			failed++
		}
	}
	e.Warn(warnings.Err())
	e.Report(errs.Err())
	return packages, failed
}
