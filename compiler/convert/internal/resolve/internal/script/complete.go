package script

import (
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// complete drops the facts that make no whole action.
func (a *analysis) complete(facts []Fact) []Fact {
	// A driver that the scripts only update is the package's to describe if it delivers the module.
	for _, f := range facts {
		if f.Type == ips.Driver && f.Attr != "devlink" && slices.Contains(a.Modules, f.Name) && !slices.Contains(a.possible, f.subject()) {
			facts = union(facts, []Fact{f.subject()})
		}
	}
	holds, values := setOf(facts), map[Fact]string{}
	for _, f := range facts {
		values[f.slot()] = f.Value
	}
	whole := func(f Fact) bool {
		switch f.Type {
		case ips.User:
			return holds[f.subject()] && values[Fact{Type: f.Type, Name: f.Name, Attr: "group"}] != "" && a.hasGroups(f.Name, facts, holds)
		case Path:
			return a.Objects[f.Name].Type != "" || a.isWholePath(f.Name, values)
		case Service:
			manifest := a.definedIn[f.Name]
			return f.Attr != Enabled && f.Attr != "disable_fmri" || isImported(manifest) || holds[importFact(manifest)]
		}
		return holds[f.subject()]
	}
	return slices.DeleteFunc(slices.Clone(facts), func(f Fact) bool { return !whole(f) })
}

// hasGroups reports whether every group of a user that the scripts may add is sure to be added.
func (a *analysis) hasGroups(user string, facts []Fact, holds map[Fact]bool) bool {
	return !slices.ContainsFunc(facts, func(f Fact) bool {
		group := Fact{Type: ips.Group, Name: f.Value}
		return f.Type == ips.User && f.Name == user && (f.Attr == "group" || f.Attr == "group-list") && !holds[group] && slices.Contains(a.possible, group)
	})
}

// isWholePath reports whether all is known that the action for a new path needs.
func (a *analysis) isWholePath(file string, values map[Fact]string) bool {
	get := func(attr string) string { return values[Fact{Type: Path, Name: file, Attr: attr}] }
	owned := get("owner") != "" && get("group") != "" && get("mode") != ""
	switch ips.Type(get(Kind)) {
	case ips.Dir:
		return owned
	case ips.File:
		return owned && get(CopyOf)+get(Content) != ""
	case ips.Link:
		return get("target") != ""
	case ips.Hardlink:
		target := get("target")
		return a.Objects[target].Type == ips.File || values[Fact{Type: Path, Name: target, Attr: Kind}] == string(ips.File) && a.isWholePath(target, values)
	}
	return false
}

// inEveryZone drops the facts about paths and services that differ between the
// global zone and others. A whole action can be kept to the global zone, but not one attribute.
func inEveryZone(facts []Fact, inZone map[Fact]bool) []Fact {
	holds := setOf(facts)
	return slices.DeleteFunc(slices.Clone(facts), func(f Fact) bool {
		return (f.Type == Path || f.Type == Service) && !inZone[f] && (!holds[f.subject()] || inZone[f.subject()])
	})
}
