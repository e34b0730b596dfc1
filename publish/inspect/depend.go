package inspect

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// DependencyOptions says which dependencies must be met.
type DependencyOptions struct {
	// Publishers are those whose packages are checked, or all if empty. A package of any publisher can meet a dependency.
	Publishers []string
	// Waivers name dependencies that need not be met.
	Waivers []Waiver
	// Strict disregards the waivers and the attribute ignore-check, and wants the package of an optional dependency too.
	Strict bool
}

// CheckDependencies returns a fault for each FMRI that a package depends on and that the
// repository lacks, even if it is one of the choices of a require-any. It passes over exclude
// and parent dependencies, and names that open with feature/.
func CheckDependencies(ctx context.Context, from publish.Source, opts DependencyOptions) ([]publish.Fault, error) {
	all, err := from.Packages(ctx)
	if err != nil {
		return nil, err
	}
	c := dependencyCheck{opts, map[string][]ips.FMRI{}}
	for _, f := range all {
		c.available[f.Name] = append(c.available[f.Name], f)
	}
	fmris := ofPublishers(all, opts.Publishers)
	listed, err := publish.ReadCatalog(ctx, from, fmris, false)
	if err != nil {
		return nil, err
	}
	var faults []publish.Fault
	for i, fmri := range fmris {
		for _, a := range listed[i] {
			if a.Type == ips.Depend && (opts.Strict || a.Get("ignore-check") == "") {
				faults = append(faults, c.check(fmri, a)...)
			}
		}
	}
	return slices.Compact(faults), nil
}

type dependencyCheck struct {
	DependencyOptions
	available map[string][]ips.FMRI // by name
}

func (c dependencyCheck) check(fmri ips.FMRI, a *ips.Action) (faults []publish.Fault) {
	d, err := ips.ParseDependency(a)
	if d.Type == ips.Exclude || d.Type == ips.Parent {
		return nil
	}
	if err != nil {
		message := fmt.Sprintf("its %s dependency: %v; publish it again with a legal FMRI", d.Type, err)
		faults = append(faults, publish.Fault{Kind: "dependency-invalid", Subject: fmri.String(), Message: message})
	}
	for _, named := range d.FMRIs {
		if !c.isMet(d, named) && (c.Strict || !slices.ContainsFunc(c.Waivers, func(w Waiver) bool { return w.covers(fmri, named) })) {
			message := fmt.Sprintf("no package here meets its %s dependency on %s", d.Type, named)
			faults = append(faults, publish.Fault{Kind: "dependency-missing", Subject: fmri.String(), Message: message})
		}
	}
	return faults
}

func (c dependencyCheck) isMet(d ips.Dependency, named ips.FMRI) bool {
	versions := c.available[named.Name]
	if strings.HasPrefix(named.Name, "feature/") || len(versions) == 0 && d.Type == ips.Optional && !c.Strict {
		return true
	}
	return slices.ContainsFunc(versions, func(f ips.FMRI) bool {
		return (named.Publisher == "" || named.Publisher == f.Publisher) && d.Allows(named, f.Version)
	})
}
