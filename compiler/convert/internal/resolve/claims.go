package resolve

import (
	"slices"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// claim is an action that does a script's work on one architecture.
type claim struct {
	action      *ips.Action
	arch, layer string
	origin      string // the script
}

func newClaims(facts []script.Claim, arch, layer string) []claim {
	var claims []claim
	actions := map[script.Fact]*ips.Action{}
	for _, f := range facts {
		if f.Attr == "" {
			a := ips.NewAction(f.Type, f.Type.KeyAttr(), f.Name)
			if f.GlobalOnly {
				a.Set(zoneVariant, "global")
			}
			actions[f.Fact], claims = a, append(claims, claim{a, arch, layer, f.Script})
		}
	}
	for _, f := range facts {
		if f.Attr != "" && f.Attr != script.MakesHome {
			actions[script.Fact{Type: f.Type, Name: f.Name}].Add(f.Attr, f.Value)
		}
	}
	for _, f := range facts {
		if f.Attr == script.MakesHome && f.Value != "/" {
			group := actions[script.Fact{Type: f.Type, Name: f.Name}].Get("group")
			home := ips.NewAction(ips.Dir, "path", f.Value[1:], "owner", f.Name, "group", group, "mode", "0755")
			if f.GlobalOnly {
				home.Set(zoneVariant, "global")
			}
			claims = append(claims, claim{home, arch, layer, f.Script})
		}
	}
	return claims
}

func (p *pkg) hasDriver(name, arch string) bool {
	return slices.Contains(p.moved, module{name, arch}) || slices.ContainsFunc(p.claims, func(c claim) bool {
		return c.arch == arch && c.action.Type == ips.Driver && c.action.Key() == name
	})
}

// addClaims writes each claim once if all architectures agree on it, and closes
// the markers of the drivers that now have their actions.
func (p *pkg) addClaims() {
	delivered := map[string]bool{}
	for f, item := range p.items() {
		if item.Action != nil && item.Action.Type == ips.Dir && len(p.claims) > 0 {
			delivered[item.Action.Key()] = true
		}
		if m := item.Marker; m != nil && m.Kind == draft.KindDriver && item.Entry != nil {
			name, _ := driverModule(item.Entry.Path)
			only, _ := fragmentParts(f.Name)
			if !slices.ContainsFunc(p.architectures(), func(arch string) bool { return (only == "" || only == arch) && !p.hasDriver(name, arch) }) {
				item.Marker = nil
			}
		}
	}
	alike := map[string][]claim{}
	key := func(c claim) string { return c.layer + " " + c.action.String() }
	for _, c := range p.claims {
		alike[key(c)] = append(alike[key(c)], c)
	}
	for _, c := range p.claims {
		same, arch := alike[key(c)], c.arch
		if len(same) == len(p.architectures()) {
			if arch = ""; same[0].arch != c.arch {
				continue
			}
		}
		if c.action.Type != ips.Dir || !delivered[c.action.Key()] {
			p.addClaim(c, arch)
		}
	}
}

// addClaim writes a claim for one architecture, or for all if arch is empty.
func (p *pkg) addClaim(c claim, arch string) {
	a, fragment := c.action.Clone(), "manifest_"+c.arch+c.layer
	switch {
	case c.layer == "i18n":
		if fragment = "manifest_i18n"; arch != "" {
			a.Set("variant.arch", arch)
		}
	case arch == "" && (c.layer == "" || c.layer == ".closed"):
		fragment = draft.Common + c.layer
	case arch == "": // a release has no common fragment
		for _, arch := range p.architectures() {
			c.arch = arch
			p.addClaim(c, arch)
		}
		return
	}
	f := p.Fragment(fragment)
	f.Items = append(f.Items, draft.Item{Comment: "From " + c.origin + ".", Action: a})
	if a.Type != ips.Dir {
		p.did(string(a.Type), "%s %s, from %s, is in %s", a.Type, a.Key(), c.origin, fragment)
	}
}
