package install

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// dependency is a depend action of a package.
type dependency struct {
	ips.Dependency
	holder *pkg
}

func (f *filter) dependencies(p *pkg) ([]dependency, error) {
	var found []dependency
	for _, a := range p.actions {
		if a.Type != ips.Depend || !f.allows(a) {
			continue
		}
		if err := a.Validate(); err != nil {
			return nil, err
		}
		d, _ := ips.ParseDependency(a) // validated
		found = append(found, dependency{d, p})
	}
	return found, nil
}

// demands reports whether the dependency calls for a package, given the others.
func (d dependency) demands(set packages) bool {
	if d.Type == ips.Conditional {
		p := set[d.Predicate.Name]
		return p != nil && d.TriggeredBy(p.fmri.Version)
	}
	return d.Installs()
}

func (d dependency) isMet(set packages) bool {
	return slices.ContainsFunc(d.FMRIs, func(f ips.FMRI) bool { return set[f.Name] != nil && d.Allows(f, set[f.Name].fmri.Version) })
}

// isBroken reports whether a package is there that the dependency rules out.
func (d dependency) isBroken(set packages) bool {
	return d.Constrains() && set[d.FMRIs[0].Name] != nil && !d.isMet(set)
}

func (d dependency) String() string {
	names := make([]string, len(d.FMRIs))
	for i, fmri := range d.FMRIs {
		names[i] = label(fmri)
	}
	switch on := strings.Join(names, " or "); d.Type {
	case ips.Exclude:
		return fmt.Sprintf("%s excludes %s", d.holder, on)
	case ips.Incorporate:
		return fmt.Sprintf("%s allows only %s", d.holder, on)
	case ips.Optional:
		return fmt.Sprintf("%s allows nothing before %s", d.holder, on)
	case ips.Origin:
		return fmt.Sprintf("%s can only follow %s or later", d.holder, on)
	case ips.Conditional:
		return fmt.Sprintf("%s requires %s while %s is installed", d.holder, on, label(d.Predicate))
	default:
		return fmt.Sprintf("%s requires %s", d.holder, on)
	}
}
