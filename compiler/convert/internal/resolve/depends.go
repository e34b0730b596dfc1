package resolve

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// nameMap gives the IPS packages that may stand for an SVR4 one.
type nameMap map[string][]string

// newNameMap lays the user's names over those of the tree. Several folders may
// share one PKG, each for a platform of its own.
func newNameMap(t *draft.Tree, given map[string]string) nameMap {
	names := nameMap{}
	for _, p := range t.Packages {
		if p.SVR4 != nil {
			old := (&pkg{Package: p}).abbreviation()
			if names[old] = append(names[old], p.Name); old != p.OldName {
				names[p.OldName] = append(names[p.OldName], p.Name)
			}
		}
	}
	for old, name := range given {
		names[old] = strings.Fields(name)
	}
	return names
}

// resolveDependencies turns P and I lines into depend actions, without versions.
func (p *pkg) resolveDependencies(names nameMap) {
	for _, d := range p.SVR4.Depends {
		f := p.Fragment(d.Fragment)
		f.Header = strings.ReplaceAll(f.Header, " are listed here, and not used.", " are listed here.")
		mark := func(format string, args ...any) {
			line := fmt.Sprintf("%s:%d: %s %s %s", d.Pos.File, d.Pos.Line, d.Type, d.Package, d.Name)
			f.Mark(&draft.Marker{Kind: draft.KindDependency, Text: fmt.Sprintf(format, args...), Details: append([]string{line}, d.Instances...)}, nil)
		}
		targets, known := names[d.Package]
		targets = slices.DeleteFunc(slices.Clone(targets), func(name string) bool { return name == p.Name })
		switch {
		case d.Type == "R":
			// The other package says that it needs this one.
		case !known:
			mark("%s has no IPS name: give it one with --names, or write the depend action.", d.Package)
		case len(targets) == 0:
			f.Comment("No other package takes the place of " + d.Package + ".")
		case d.Type == "I" && len(d.Instances) > 0:
			mark("Only some versions of %s are incompatible: write an exclude or optional dependency with a version.", d.Package)
		case d.Type == "I":
			for _, name := range targets {
				p.addDependency(f, d, "exclude", name)
			}
		case len(targets) > 1:
			p.addDependency(f, d, "require-any", targets...)
		default:
			p.addDependency(f, d, "require", targets...)
		}
	}
}

func (p *pkg) addDependency(f *draft.Fragment, d draft.Dependency, kind string, names ...string) {
	a := ips.NewAction(ips.Depend, "type", kind)
	a.Add("fmri", names...)
	if !slices.ContainsFunc(f.Items, func(item draft.Item) bool { return item.Action != nil && item.Action.Equal(a) }) {
		f.Add(a)
		p.did("depend", "%s %s is a dependency of type %s on %s", d.Type, d.Package, kind, strings.Join(names, " or "))
	}
}
