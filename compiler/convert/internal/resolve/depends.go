package resolve

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// nameMap says which IPS packages may stand for an SVR4 one.
type nameMap struct {
	targets map[string][]string
	// limits has the architectures of the tree's packages that are not for all.
	limits map[string][]string
}

// newNameMap lays the user's names over those of the tree. Several folders may
// share one PKG, each for a platform of its own.
func newNameMap(packages []*pkg, given map[string]string) nameMap {
	names := nameMap{map[string][]string{}, map[string][]string{}}
	for _, p := range packages {
		old := p.abbreviation()
		names.targets[old], names.limits[p.Name] = append(names.targets[old], p.Name), p.SVR4.Architectures
		if old != p.OldName {
			names.targets[p.OldName] = append(names.targets[p.OldName], p.Name)
		}
	}
	for old, name := range given {
		names.targets[old] = strings.Fields(name)
	}
	return names
}

// existOn reports whether any of the packages exists on an architecture.
func (n nameMap) existOn(targets []string, arch string) bool {
	return slices.ContainsFunc(targets, func(target string) bool {
		name, _, _ := strings.Cut(target, "@")
		return len(n.limits[name]) == 0 || slices.Contains(n.limits[name], arch)
	})
}

// resolveDependencies turns P and I lines into depend actions, without versions.
func (p *pkg) resolveDependencies(names nameMap) {
	for _, d := range p.SVR4.Depends {
		f := p.Fragment(d.Fragment)
		f.Header = strings.ReplaceAll(f.Header, " are listed here, and not used.", " are listed here.")
		targets, known := names.targets[d.Package]
		targets = slices.DeleteFunc(slices.Clone(targets), func(name string) bool { return name == p.Name })
		switch {
		case d.Fault != "":
			f.Mark(&draft.Marker{Kind: draft.KindDependFile, Text: "Dependencies may be missing, so write their depend actions here.", Details: []string{d.Fault}}, nil)
		case d.Type == "R":
			// The other package says that it needs this one.
		case !known:
			markDependency(f, d, draft.KindDependency, "%s has no IPS name: give it one with --names, or write the depend action.", d.Package)
		case len(targets) == 0:
			f.Comment("No other package takes the place of " + d.Package + ".")
		case d.Type == "I" && len(d.Instances) > 0:
			markDependency(f, d, draft.KindDependFile, "Only some versions of %s are incompatible: write an exclude or optional dependency with a version.", d.Package)
		case d.Type == "I":
			for _, name := range targets {
				p.addDependency(f, d, "exclude", name)
			}
		default:
			p.addPrerequisite(d, targets, names)
		}
	}
}

func markDependency(f *draft.Fragment, d draft.Dependency, kind draft.Kind, format string, args ...any) {
	line := fmt.Sprintf("%s:%d: %s %s %s", d.Pos.File, d.Pos.Line, d.Type, d.Package, d.Name)
	f.Mark(&draft.Marker{Kind: kind, Text: fmt.Sprintf(format, args...), Details: append([]string{line}, d.Instances...)}, nil)
}

// addPrerequisite requires one of the targets, on the architectures that have one.
func (p *pkg) addPrerequisite(d draft.Dependency, targets []string, names nameMap) {
	kind := "require"
	if len(targets) > 1 {
		kind = "require-any"
	}
	only, layer := fragmentParts(d.Fragment)
	var met, unmet []string
	for _, arch := range p.architectures() {
		switch {
		case only != "" && only != arch:
		case names.existOn(targets, arch):
			met = append(met, arch)
		default:
			unmet = append(unmet, arch)
		}
	}
	if unmet == nil {
		p.addDependency(p.Fragment(d.Fragment), d, kind, targets...)
		return
	}
	for _, arch := range met {
		p.addDependency(p.Fragment("depend_"+arch+strings.TrimPrefix(layer, "i18n")), d, kind, targets...)
	}
	markDependency(p.Fragment(d.Fragment), d, draft.KindDependency,
		"The tree has no %s for %s: name a package for it with --names, or write the depend action.", d.Package, strings.Join(unmet, " or "))
}

func (p *pkg) addDependency(f *draft.Fragment, d draft.Dependency, kind string, names ...string) {
	a := ips.NewAction(ips.Depend, "type", kind)
	a.Add("fmri", names...)
	if !f.Has(a) {
		f.Add(a)
		p.did("depend", "%s %s is a dependency of type %s on %s", d.Type, d.Package, kind, strings.Join(names, " or "))
	}
}
