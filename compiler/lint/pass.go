package lint

import (
	"context"
	"fmt"
	"slices"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/waiver"
)

// pass checks one architecture.
type pass struct {
	*linter
	*image.Index
	graph    *graph
	picked   []*image.Package           // those to report on
	left     map[string]compiler.Result // the tree's packages that failed or were skipped
	waivers  map[*image.Package]waiver.Package
	reported map[string]bool // the paths, names and uid=NUMBERs that findings are about
	isSystem bool            // whether the packages include a system's own, in place of the stock one
}

func (l *linter) checkArch(ctx context.Context, arch string, results []compiler.Result) error {
	p := &pass{linter: l, Index: image.New(arch, results, l.opts.Reference), left: map[string]compiler.Result{}, reported: map[string]bool{}}
	p.graph, p.isSystem = newGraph(p.Index), len(p.At("etc/passwd")) > 0 && len(p.At("etc/group")) > 0
	p.picked = slices.DeleteFunc(slices.Clone(p.Packages), func(pkg *image.Package) bool { return !p.isPicked(pkg) })
	for _, r := range results {
		if len(r.Packages) == 0 {
			p.left[r.Name] = r
		}
	}
	for _, check := range []func(){
		p.readWaivers, p.checkPaths, p.checkNames, p.checkOwners, p.checkHardlinks,
		p.checkDependencies, p.checkConstraints, p.checkPackages, p.checkPayloads, p.checkForeign, p.checkSpelling, p.checkText, p.checkServices,
	} {
		if err := ctx.Err(); err != nil {
			return err
		}
		check()
	}
	return p.checkAsPkglint(ctx)
}

func (p *pass) isPicked(pkg *image.Package) bool {
	return pkg.InTree() && p.linter.isPicked(pkg.Source)
}

// entries yields the actions of the packages to report on.
func (p *pass) entries(yield func(image.Entry) bool) {
	for _, pkg := range p.picked {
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
		p.reported[e.Key()], p.reported["uid="+e.Get("uid")] = true, true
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
