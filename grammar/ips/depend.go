package ips

import "cmp"

// DependType is the type attribute of a depend action.
type DependType string

// The types of dependency. The group types are named Grouped, since [Group] is an action.
const (
	Require     DependType = "require"
	RequireAny  DependType = "require-any"
	Optional    DependType = "optional"
	Exclude     DependType = "exclude"
	Incorporate DependType = "incorporate"
	Conditional DependType = "conditional"
	Grouped     DependType = "group"
	GroupedAny  DependType = "group-any"
	Origin      DependType = "origin"
	Parent      DependType = "parent"
)

// DependType returns the type of a depend action, and "" for any other action.
func (a *Action) DependType() DependType {
	if a.Type != Depend {
		return ""
	}
	return DependType(a.Get("type"))
}

// IsChoice reports whether a dependency of this type names several packages, of which any one will do.
func (t DependType) IsChoice() bool { return t == RequireAny || t == GroupedAny }

// Dependency is what a depend action means to pkg.
type Dependency struct {
	Type      DependType
	FMRIs     []FMRI // several only for require-any and group-any
	Predicate FMRI   // only for conditional
}

// ParseDependency reads a depend action. If an FMRI is not legal, the error
// comes with the rest of the dependency. [Action.Validate] checks all else.
func ParseDependency(a *Action) (d Dependency, err error) {
	d.Type = a.DependType()
	if a.Has("predicate") {
		d.Predicate, err = ParseFMRI(a.Get("predicate"))
	}
	for _, text := range a.Values("fmri") {
		fmri, fault := ParseFMRI(text)
		if fault == nil {
			d.FMRIs = append(d.FMRIs, fmri)
		}
		err = cmp.Or(err, fault)
	}
	return d, err
}

// Installs reports whether pkg installs one of the FMRIs to meet the
// dependency. For a conditional one it does so only if [Dependency.TriggeredBy] holds.
func (d Dependency) Installs() bool {
	return d.Type == Require || d.Type == RequireAny || d.Type == Conditional || d.IsGroup()
}

// IsGroup reports whether the type is group or group-any. For these pkg ignores
// the version, passes over an obsolete package, and lets the user remove the package later.
func (d Dependency) IsGroup() bool { return d.Type == Grouped || d.Type == GroupedAny }

// Constrains reports whether the dependency installs nothing, and only limits
// the versions of a package that is installed for another reason.
func (d Dependency) Constrains() bool {
	return d.Type == Exclude || d.Type == Incorporate || d.Type == Optional
}

// TriggeredBy reports whether that version of the predicate's package puts a conditional dependency in force.
func (d Dependency) TriggeredBy(v Version) bool { return atLeast(v, d.Predicate.Version) }

// Allows reports whether version v of a package meets the dependency on it. named is that
// package as the dependency gives it, with the version asked for. A version without a
// timestamp is yet to be published, and so 1.0 meets a dependency on 1.0:20260101T000000Z.
func (d Dependency) Allows(named FMRI, v Version) bool {
	switch d.Type {
	case Exclude:
		return !atLeast(v, named.Version)
	case Incorporate, Parent:
		return v.Within(named.Version)
	}
	return d.IsGroup() || atLeast(v, named.Version)
}

func atLeast(v, bound Version) bool {
	if v.Timestamp == "" {
		bound.Timestamp = ""
	}
	return v.Compare(bound) >= 0
}
