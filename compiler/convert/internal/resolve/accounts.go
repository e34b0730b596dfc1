package resolve

import (
	"fmt"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

type account struct {
	kind ips.Type
	name string
}

// maker is a package whose scripts make an account or a path, and how.
type maker struct {
	*pkg
	claim
}

// shareAccounts moves each account that several packages make to a new package,
// which they require: pkg lets only one package deliver a user or group, and
// any of them may be installed alone. It returns the new packages.
func shareAccounts(t *draft.Tree, packages []*pkg) []*pkg {
	makers := map[account][]maker{}
	var shared []account
	for _, p := range packages {
		for _, c := range p.claims {
			if c.action.Type != ips.User && c.action.Type != ips.Group {
				continue
			}
			key := account{c.action.Type, c.action.Key()}
			makers[key] = append(makers[key], maker{p, c})
			if makers[key][0].pkg != p && !slices.Contains(shared, key) {
				shared = append(shared, key)
			}
		}
	}
	// A shared user needs its groups, whoever makes them.
	for _, key := range shared {
		for _, group := range groupsOf(makers[key][0].action) {
			if makers[group] != nil && !slices.Contains(shared, group) {
				shared = append(shared, group)
			}
		}
	}
	var added []*pkg
	homes := map[string]*pkg{} // a user and a group of one name share a package
	for _, key := range shared {
		if homes[key.name] == nil {
			homes[key.name] = newAccountPackage(t, key.name, makers[key][0].Version)
			added = append(added, homes[key.name])
		}
	}
	for _, key := range shared {
		home := homes[key.name]
		home.adopt(key, makers[key])
		for _, group := range groupsOf(makers[key][0].action) {
			if other := homes[group.name]; other != nil && other != home {
				home.require(other, group)
			}
		}
	}
	return added
}

func groupsOf(user *ips.Action) (groups []account) {
	for _, name := range slices.Concat(user.Values("group"), user.Values("group-list")) {
		groups = append(groups, account{ips.Group, name})
	}
	return groups
}

func newAccountPackage(t *draft.Tree, name, version string) *pkg {
	title := draft.LegalName(name + "-account")
	for slices.ContainsFunc(t.Packages, func(p *draft.Package) bool { return p.Name == title }) {
		title += "s"
	}
	p := draft.New(title)
	p.Version, p.SVR4 = version, &draft.SVR4{}
	p.Set("pkg.summary", "The account "+name)
	p.Set("pkg.description", "The account "+name+", which several packages use.")
	t.Packages = append(t.Packages, p)
	return newPkg(p)
}

// adopt takes over an account from the packages that make it.
func (p *pkg) adopt(key account, makers []maker) {
	first := makers[0].claim
	first.layer, first.origin = "", makers[0].Name+"'s "+first.origin
	p.addClaim(first, "")
	var ways []string
	differs := false
	for _, m := range makers {
		m.claims = slices.DeleteFunc(m.claims, func(c claim) bool { return c.action == m.action })
		m.require(p, key)
		differs = differs || !m.action.Equal(first.action) || m.role != first.role
		if way := m.Name + ": " + m.action.String(); !slices.Contains(ways, way) {
			ways = append(ways, way)
		}
	}
	if differs {
		text := fmt.Sprintf("Packages make the %s %s in different ways, and the first is used: keep the right one.", key.kind, key.name)
		p.Fragment(draft.Common).Mark(&draft.Marker{Kind: draft.KindAccount, Text: text, Details: ways}, nil)
	}
}

// require adds a dependency on the package that delivers an account.
func (p *pkg) require(home *pkg, key account) {
	f, a := p.Fragment(draft.CommonDepend), ips.NewAction(ips.Depend, "type", "require", "fmri", home.Name)
	if !f.Has(a) {
		f.Items = append(f.Items, draft.Item{Comment: "Other packages use the account " + key.name + " too, so it has a package of its own.", Action: a})
		p.did("depend", "the account %s comes from %s", key.name, home.Name)
	}
}

// roleFile returns the action that makes a user a role.
func (p *pkg) roleFile(user *ips.Action, attrs string) *ips.Action {
	a := ips.NewAction(ips.File, "path", "etc/user_attr.d/"+p.flatName()+"-"+user.Key(),
		"owner", "root", "group", "sys", "mode", "0444", "restart_fmri", rbacService)
	a.Payload = p.addPayload(a.Key(), user.Key()+"::::"+attrs+"\n")
	if user.Has(zoneVariant) {
		a.Set(zoneVariant, "global")
	}
	return a
}
