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
	role        string // for a user that is a role, its attributes in user_attr
}

func originOf(c script.Claim) string {
	if c.Script == script.ClassWork {
		return "class " + userGroupClass
	}
	return c.Script
}

// claimNamed turns the facts about drivers, users and groups into actions.
func (b build) claimNamed(facts []script.Claim) {
	at := map[script.Fact]int{}
	for _, f := range facts {
		if f.Attr == "" && f.Type != script.Path {
			at[f.Fact] = len(b.claims)
			b.claim(ips.NewAction(f.Type, f.Type.KeyAttr(), f.Name), f)
		}
	}
	for _, f := range facts {
		switch i, ok := at[script.Fact{Type: f.Type, Name: f.Name}]; {
		case !ok || f.Attr == "":
		case f.Attr == script.Role:
			b.claims[i].role = f.Value
		default:
			b.claims[i].action.Add(f.Attr, f.Value)
		}
	}
}

// markRivalPaths marks each path that the scripts of two packages make, unless
// pkg lets both deliver it: it does for equal directories and links.
func markRivalPaths(packages []*pkg) {
	type place struct{ path, arch string }
	makers := map[place]maker{}
	for _, p := range packages {
		marked := map[string]bool{}
		for _, c := range p.claims {
			if !c.action.Has("path") {
				continue
			}
			file := c.action.Key()
			first, taken := makers[place{file, c.arch}]
			switch {
			case !taken:
				makers[place{file, c.arch}] = maker{p, c}
			case first.pkg != p && !marked[file] && (c.action.Type == ips.File || !c.action.Equal(first.action)):
				marked[file] = true
				p.Fragment(draft.Common).Mark(&draft.Marker{
					Kind:    draft.KindDuplicate,
					Text:    "The scripts of " + first.Name + " make " + file + " too, so pkg will not install both packages: keep it in one.",
					Details: []string{first.action.String()},
				}, nil)
			}
		}
	}
}

func (p *pkg) hasDriver(name, arch string) bool {
	return slices.Contains(p.moved, module{name, arch}) || slices.ContainsFunc(p.claims, func(c claim) bool {
		return c.arch == arch && c.action.Type == ips.Driver && c.action.Key() == name
	})
}

// addClaims writes each claim once if all architectures agree on it, and closes
// the markers of the drivers that now have their actions.
func (p *pkg) addClaims() {
	for f, item := range p.items() {
		if m := item.Marker; m != nil && m.Kind == draft.KindDriver && item.Entry != nil {
			name, _ := driverModule(item.Entry.Path)
			only, _ := fragmentParts(f.Name)
			if !slices.ContainsFunc(p.architectures(), func(arch string) bool { return (only == "" || only == arch) && !p.hasDriver(name, arch) }) {
				item.Marker = nil
			}
		}
	}
	alike := map[string][]claim{}
	key := func(c claim) string { return c.layer + " " + c.role + " " + c.action.String() }
	for _, c := range p.claims {
		alike[key(c)] = append(alike[key(c)], c)
	}
	for _, c := range p.claims {
		same, arch := alike[key(c)], c.arch
		if len(same) == len(p.architectures()) {
			arch = ""
			if same[0].arch != c.arch {
				continue
			}
		}
		p.addClaim(c, arch)
	}
}

// addClaim writes a claim for one architecture, or for all if arch is empty.
func (p *pkg) addClaim(c claim, arch string) {
	a, fragment := c.action.Clone(), "manifest_"+c.arch+c.layer
	switch {
	case c.layer == "i18n":
		fragment = "manifest_i18n"
		if arch != "" {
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
	kind := string(a.Type)
	if a.Has("path") {
		kind = "made"
	}
	p.did(kind, "%s %s, from %s, is in %s", a.Type, a.Key(), c.origin, fragment)
	if c.role != "" {
		c.action, c.role = p.roleFile(c.action, c.role), ""
		p.addClaim(c, arch)
	}
}
