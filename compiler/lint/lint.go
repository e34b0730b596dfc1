// Package lint checks a whole ipsdefs tree for what would publish and then not
// install: packages that conflict with each other, with published packages or
// with the system, and dependencies that nothing can satisfy.
package lint

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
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
}

// Finding is one fault.
type Finding struct {
	Check    string     `json:"check"` // a Check's name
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
	l := &linter{
		tree: tree, opts: opts, picked: map[string]bool{}, versions: map[string][]ips.Version{},
		compiled: map[string][]compiler.Result{}, seen: map[findingKey]int{},
	}
	for _, name := range names {
		l.picked[tree.PackageDir(name)] = true
	}
	for _, fmri := range opts.Published {
		l.versions[fmri.Name] = append(l.versions[fmri.Name], fmri.Version)
	}
	for _, actions := range opts.Reference {
		if fmri, err := ips.FMRIOf(actions); err == nil {
			l.versions[fmri.Name] = append(l.versions[fmri.Name], fmri.Version)
		}
	}
	for _, arch := range target.Arch {
		if err := l.checkArch(ctx, arch); err != nil {
			return nil, err
		}
	}
	if len(names) == len(tree.Packages) {
		if err := l.checkUnpackaged(ctx); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(l.findings, func(a, b Finding) int {
		return cmp.Or(a.Pos.Compare(b.Pos), cmp.Compare(a.Check, b.Check), cmp.Compare(a.Message, b.Message), cmp.Compare(a.Package, b.Package))
	})
	return l.findings, ctx.Err()
}

// linter is one run.
type linter struct {
	tree     *compiler.Tree
	opts     Options
	picked   map[string]bool              // the folders to report on
	versions map[string][]ips.Version     // the published ones
	compiled map[string][]compiler.Result // by architecture

	findings []Finding
	seen     map[findingKey]int // where each is in findings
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

// pass checks one architecture.
type pass struct {
	*linter
	*image.Index
	graph    *graph
	left     map[string]compiler.Result // the tree's packages that failed or were skipped
	waivers  map[*image.Package][]string
	isSystem bool // whether the packages include a system's own, in place of the stock one
}

func (l *linter) checkArch(ctx context.Context, arch string) error {
	target := l.opts.Target
	target.Arch = []string{arch}
	results, err := l.tree.Compile(ctx, l.tree.Packages, target)
	if err != nil {
		return err
	}
	l.compiled[arch] = results
	p := &pass{linter: l, Index: image.New(arch, results, l.opts.Reference), left: map[string]compiler.Result{}}
	p.graph, p.isSystem = newGraph(p.Index), len(p.At("etc/passwd")) > 0 && len(p.At("etc/group")) > 0
	for _, r := range results {
		if len(r.Packages) == 0 {
			p.left[r.Name] = r
		}
		var faults source.ErrorList
		if l.picked[l.tree.PackageDir(r.Name)] {
			faults.Add(r.Err)
		}
		for _, fault := range faults {
			l.add(buildError, arch, Finding{Package: r.Name, Pos: fault.Pos, Message: fault.Msg})
		}
	}
	for _, check := range []func(){
		p.readWaivers, p.checkPaths, p.checkNames, p.checkOwners, p.checkHardlinks,
		p.checkDependencies, p.checkConstraints, p.checkPackages, p.checkPayloads, p.checkForeign, p.checkSpelling,
	} {
		if err := ctx.Err(); err != nil {
			return err
		}
		check()
	}
	return nil
}

func (p *pass) isPicked(pkg *image.Package) bool { return pkg.InTree() && p.picked[pkg.Source.Dir] }

// entries yields the actions of the packages to report on.
func (p *pass) entries(yield func(image.Entry) bool) {
	for _, pkg := range p.Packages {
		if !p.isPicked(pkg) {
			continue
		}
		for _, e := range pkg.Entries {
			if !yield(e) {
				return
			}
		}
	}
}

// report adds a finding at an action.
func (p *pass) report(check Check, e image.Entry, format string, args ...any) {
	p.reportBetween(check, e, e, format, args...)
}

// reportBetween adds a finding at e that other, its second party, can also waive.
func (p *pass) reportBetween(check Check, e, other image.Entry, format string, args ...any) {
	if p.isPicked(e.Package) {
		waived := p.waives(e, check) || other.Package.InTree() && p.waives(other, check)
		p.add(check, p.Arch, Finding{Package: e.Package.Name(), Pos: e.Pos, Message: fmt.Sprintf(format, args...), Waived: waived})
	}
}

// place names the package of an entry, and for one of the tree its line.
func place(e image.Entry) string {
	if !e.Package.InTree() {
		fmri := e.Package.FMRI
		fmri.Version.Timestamp = ""
		return fmri.String()
	}
	return e.Package.Name() + " (" + e.Pos.String() + ")"
}
