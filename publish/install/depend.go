package install

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// dependency is a parsed depend action.
type dependency struct {
	holder    *pkg
	kind      string
	fmris     []ips.FMRI
	predicate ips.FMRI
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
		d := dependency{holder: p, kind: a.Get("type")}
		for _, text := range a.Values("fmri") {
			fmri, _ := ips.ParseFMRI(text) // validated
			d.fmris = append(d.fmris, fmri)
		}
		d.predicate, _ = ips.ParseFMRI(a.Get("predicate")) // validated, or absent
		found = append(found, d)
	}
	return found, nil
}

// isGroup reports whether the dependency takes any version, and lets its package be removed later.
func (d dependency) isGroup() bool { return strings.HasPrefix(d.kind, "group") }

// demands reports whether the dependency calls for a package, given the others.
func (d dependency) demands(set packages) bool {
	if d.kind == "conditional" {
		p := set[d.predicate.Name]
		return p != nil && p.fmri.Version.Compare(d.predicate.Version) >= 0
	}
	return d.isGroup() || strings.HasPrefix(d.kind, "require")
}

// constrains reports whether the dependency only limits the versions of a package that is there.
func (d dependency) constrains() bool {
	return d.kind == "exclude" || d.kind == "incorporate" || d.kind == "optional"
}

// allows reports whether a version will do for one of the dependency's FMRIs.
func (d dependency) allows(fmri ips.FMRI, v ips.Version) bool {
	switch d.kind {
	case "exclude":
		return v.Compare(fmri.Version) < 0
	case "incorporate":
		return v.Within(fmri.Version)
	}
	return d.isGroup() || v.Compare(fmri.Version) >= 0
}

func (d dependency) isMet(set packages) bool {
	return slices.ContainsFunc(d.fmris, func(f ips.FMRI) bool { return set[f.Name] != nil && d.allows(f, set[f.Name].fmri.Version) })
}

// isBroken reports whether a package is there that the dependency rules out.
func (d dependency) isBroken(set packages) bool {
	return d.constrains() && set[d.fmris[0].Name] != nil && !d.isMet(set)
}

func (d dependency) String() string {
	names := make([]string, len(d.fmris))
	for i, fmri := range d.fmris {
		names[i] = label(fmri)
	}
	switch on := strings.Join(names, " or "); d.kind {
	case "exclude":
		return fmt.Sprintf("%s excludes %s", d.holder, on)
	case "incorporate":
		return fmt.Sprintf("%s allows only %s", d.holder, on)
	case "optional":
		return fmt.Sprintf("%s allows nothing before %s", d.holder, on)
	case "origin":
		return fmt.Sprintf("%s can only follow %s or later", d.holder, on)
	case "conditional":
		return fmt.Sprintf("%s requires %s while %s is installed", d.holder, on, label(d.predicate))
	default:
		return fmt.Sprintf("%s requires %s", d.holder, on)
	}
}
