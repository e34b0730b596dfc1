// Package lint checks a whole ipsdefs tree for what would publish and then not
// install: packages that conflict with each other, with published packages or
// with the system, and dependencies that nothing can satisfy.
package lint

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Options say what to check, and against what.
type Options struct {
	// Target is checked one architecture at a time.
	Target compiler.Target
	// Packages are those to report on, or all for none. They are held against the whole tree.
	Packages []string
	Proto    []compiler.ProtoArea
	// Reference has published manifests, each with its pkg.fmri. Of those with one
	// name the first counts, and a package of the tree replaces it.
	Reference [][]*ips.Action
	// Published names the further versions that the repositories hold.
	Published []ips.FMRI
	// Style adds pkglint's warnings, which are about style. Its errors are always there, as warnings.
	Style bool
}

// Finding is one fault.
type Finding struct {
	Check    string     `json:"check"` // a Check's name; one of pkglint's may have a suffix such as .2
	Severity Severity   `json:"severity"`
	Package  string     `json:"package,omitempty"`
	Pos      source.Pos `json:"position"`
	Message  string     `json:"message"`
	Arch     []string   `json:"architectures"`
	Waived   bool       `json:"waived,omitempty"`
}

// Run returns the findings, waived ones too, in the order of their places. The
// error is for faults that stop the run.
func Run(ctx context.Context, tree *compiler.Tree, opts Options) ([]Finding, error) {
	target, err := tree.Resolve(opts.Target)
	if err != nil {
		return nil, err
	}
	names, err := tree.Select(opts.Packages)
	if err != nil {
		return nil, err
	}
	opts.Target = target
	l := newLinter(opts)
	picked := map[string]bool{} // by folder, which a package shares with its closed and i18n parts
	for _, name := range names {
		picked[tree.PackageDir(name)] = true
	}
	l.tree, l.isPicked = tree, func(pkg *compiler.Package) bool { return picked[pkg.Dir] }
	recipeFaults := checkRecipes(tree, names)
	for _, arch := range opts.Target.Arch {
		target.Arch = []string{arch}
		results, err := tree.Compile(ctx, tree.Packages, target)
		if err != nil {
			return nil, err
		}
		l.compiled[arch] = results
		for _, r := range results {
			if picked[tree.PackageDir(r.Name)] {
				l.addBuildErrors(arch, r.Name, errors.Join(r.Err, recipeFaults[r.Name]))
			}
		}
		if err := l.checkArch(ctx, arch, results); err != nil {
			return nil, err
		}
	}
	if len(names) == len(tree.Packages) {
		if err := l.checkUnpackaged(ctx); err != nil {
			return nil, err
		}
	}
	return l.sorted(), ctx.Err()
}

// checkRecipes returns the faults of each recipe that a build would refuse to read.
func checkRecipes(tree *compiler.Tree, names []string) map[string]error {
	faults := map[string]error{}
	for _, name := range names {
		if file := filepath.Join(tree.PackageDir(name), layout.Recipe); hostfs.Exists(file) {
			_, faults[name] = recipe.Load(file)
		}
	}
	return faults
}

// linter is one run.
type linter struct {
	tree     *compiler.Tree // nil for loose packages
	opts     Options
	isPicked func(*compiler.Package) bool // whether to report on a package
	versions map[string][]ips.Version     // the published ones
	compiled map[string][]compiler.Result // by architecture

	findings []Finding
	seen     map[findingKey]int // where each is in findings
}

func newLinter(opts Options) *linter {
	l := &linter{opts: opts, versions: map[string][]ips.Version{}, compiled: map[string][]compiler.Result{}, seen: map[findingKey]int{}}
	for _, fmri := range opts.Published {
		l.versions[fmri.Name] = append(l.versions[fmri.Name], fmri.Version)
	}
	for _, actions := range opts.Reference {
		if fmri, err := ips.FMRIOf(actions); err == nil {
			l.versions[fmri.Name] = append(l.versions[fmri.Name], fmri.Version)
		}
	}
	return l
}

func (l *linter) sorted() []Finding {
	slices.SortFunc(l.findings, func(a, b Finding) int {
		return cmp.Or(a.Pos.Compare(b.Pos), cmp.Compare(a.Check, b.Check), cmp.Compare(a.Message, b.Message), cmp.Compare(a.Package, b.Package))
	})
	return l.findings
}

func (l *linter) addBuildErrors(arch, name string, err error) {
	for _, fault := range source.Faults(err) {
		l.add(buildError, arch, Finding{Package: name, Pos: fault.Pos, Message: fault.Msg})
	}
}

type findingKey struct {
	check, pkg, message string
	pos                 source.Pos
}

// add records a finding, or one more architecture of it.
func (l *linter) add(check Check, arch string, f Finding) {
	key := findingKey{check.Name, f.Package, f.Message, f.Pos}
	at, ok := l.seen[key]
	if !ok {
		f.Check, f.Severity = check.Name, check.Severity
		at, l.seen[key], l.findings = len(l.findings), len(l.findings), append(l.findings, f)
	}
	known := &l.findings[at]
	known.Waived = known.Waived && f.Waived
	if !slices.Contains(known.Arch, arch) {
		known.Arch = append(known.Arch, arch)
	}
}
