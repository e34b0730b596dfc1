package lint

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// checkDependencies finds those that no package satisfies.
func (p *pass) checkDependencies() {
	for _, pkg := range p.picked {
		for _, d := range p.graph.of[pkg] {
			// Whoever has a predicate that is not here may well have the rest.
			if !d.Installs() || d.Type == ips.Conditional && p.Package(d.Predicate.Name) == nil {
				continue
			}
			var faults []string
			for _, fmri := range d.FMRIs {
				faults = append(faults, p.whyNot(d, fmri))
			}
			if !slices.Contains(faults, "") {
				p.report(unsatisfiable, d.Entry, "%s", strings.Join(faults, "; "))
			}
		}
	}
}

// whyNot says why nothing satisfies one FMRI of a dependency, or returns "".
func (p *pass) whyNot(d dependency, fmri ips.FMRI) string {
	target := p.Package(fmri.Name)
	left, listed := p.left[fmri.Name]
	switch {
	case left.Err != nil, target == nil && !listed && illumos.IsCore(fmri.Name):
		return ""
	case target == nil && listed:
		return fmt.Sprintf("%s is %s; move the dependency to that architecture's depend fragment", fmri.Name, left.Skipped)
	case target == nil && len(p.versions[fmri.Name]) > 0:
		return fmt.Sprintf("%s is not published for %s", fmri.Name, p.Arch)
	case target == nil && len(p.versions) == 0:
		return fmri.Name + " is not in the tree; correct the name, or name the repository that has it with -s"
	case target == nil:
		return fmri.Name + " is neither in the tree nor in the repositories named; correct the name"
	case d.IsGroup():
		return ""
	case target.Obsolete:
		return fmri.Name + " is obsolete; remove the dependency"
	case !slices.ContainsFunc(p.available(target), func(v ips.Version) bool { return d.Allows(fmri, v) }):
		return fmt.Sprintf("%s is needed at %s or higher, but is only at %s", fmri.Name, fmri.Version, short(target.FMRI.Version))
	case !d.When.Overlaps(target.When):
		return fmt.Sprintf("%s is only for %s", fmri.Name, target.When)
	}
	return ""
}

// available returns the versions of a package that pkg could choose from.
func (p *pass) available(pkg *image.Package) []ips.Version {
	return append(slices.Clip(p.versions[pkg.Name()]), pkg.FMRI.Version)
}

// checkConstraints finds the packages that require both a package and one whose
// exclude, incorporate or optional dependency allows no version of it.
func (p *pass) checkConstraints() {
	for _, holder := range p.Packages {
		for _, d := range p.graph.of[holder] {
			target := p.Package(d.FMRIs[0].Name)
			if target != nil && d.Constrains() && !slices.ContainsFunc(p.available(target), d.allows) {
				p.reportConstraint(d, target)
			}
		}
	}
}

func (p *pass) reportConstraint(d dependency, target *image.Package) {
	rule := fmt.Sprintf("%s has an %s dependency on %s, which rules out %s@%s",
		place(d.Entry), d.Type, d.Get("fmri"), target.Name(), short(target.FMRI.Version))
	needHolder, needTarget := p.graph.dependents(d.Package, d.When), p.graph.dependents(target, d.When)
	if needTarget[d.Package] && p.isPicked(d.Package) {
		p.report(conflictingDepends, d.Entry, "this rules out %s@%s, which %s requires, directly or not; remove one of the two dependencies",
			target.Name(), short(target.FMRI.Version), d.Package.Name())
		return
	}
	// Of the packages that need both, those where the two first meet are at fault.
	var both, first []dependency
	for _, pkg := range p.picked {
		if !needHolder[pkg] || !needTarget[pkg] {
			continue
		}
		var step dependency
		inherited := false
		for _, own := range p.graph.of[pkg] {
			next := p.Package(own.FMRIs[0].Name)
			if own.Type == ips.Require && (needHolder[next] || needTarget[next]) {
				step, inherited = own, inherited || needHolder[next] && needTarget[next] && p.isPicked(next)
			}
		}
		if step.Action == nil {
			continue
		}
		both = append(both, step)
		if !inherited {
			first = append(first, step)
		}
	}
	if len(first) == 0 { // they require each other
		first = both[:min(len(both), 1)]
	}
	for _, step := range first {
		p.reportBetween(conflictingDepends, step.Entry, d.Entry, "%s needs both %s and %s, but %s; remove one of the dependencies",
			step.Package.Name(), d.Package.Name(), target.Name(), rule)
	}
}

// short returns a version as people write it.
func short(v ips.Version) ips.Version {
	v.Timestamp = ""
	if v.Build == "5.11" {
		v.Build = ""
	}
	return v
}
