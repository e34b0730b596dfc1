package fromnfpm

import (
	"cmp"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

func (r *reader) readAccounts() {
	for _, g := range r.IPS.Groups {
		r.add(g.Pos, ips.Group, "groupname", g.Name.Value, "gid", g.GID.Value)
	}
	for _, u := range r.IPS.Users {
		if _, stock := illumos.User(u.Name.Value); stock {
			r.errs.Addf(u.Pos, "the system already has the user %s; use it without this entry, or choose another name", u.Name.Value)
		}
		r.addUser(u)
	}
}

// addUser makes an account that cannot log in, and its group if nothing else does.
func (r *reader) addUser(u user) {
	group := cmp.Or(u.Group.Value, u.Name.Value)
	if !r.hasAccount(ips.Group, group) {
		r.add(u.Pos, ips.Group, "groupname", group)
	}
	a := r.add(u.Pos, ips.User, "username", u.Name.Value, "uid", u.UID.Value, "group", group, "gcos-field", u.Comment.Value,
		"home-dir", cmp.Or(u.Home.Value, "/"), "login-shell", cmp.Or(u.Shell.Value, "/usr/bin/false"), "password", "NP", "ftpuser", "false")
	for _, g := range u.Groups {
		a.Add("group-list", g.Value)
	}
}

// hasAccount reports whether the system, a reference package or this one has a user or group.
func (r *reader) hasAccount(kind ips.Type, name string) bool {
	_, stock := illumos.User(name)
	if kind == ips.Group {
		_, stock = illumos.Group(name)
	}
	return stock || r.published[place{kind, name}] != nil ||
		slices.ContainsFunc(r.out.Actions, func(a *ips.Action) bool { return a.Type == kind && a.Key() == name })
}

// addMissingAccounts creates the owners that a file for Linux leaves to its
// scripts. In a file with an ips section, lint reports them instead.
func (r *reader) addMissingAccounts() {
	if !r.isForNfpm() {
		return
	}
	seen := map[place]bool{}
	for _, a := range r.out.Actions {
		for _, p := range []place{{ips.User, a.Get("owner")}, {ips.Group, a.Get("group")}} {
			if p.name == "" || seen[p] {
				continue
			}
			seen[p] = true
			if r.hasAccount(p.kind, p.name) {
				continue
			}
			r.warnf(a.Pos, "illumos has no %s %s, so the package creates it; list it in ips.%[1]ss to say that this is meant", p.kind, p.name)
			if p.kind == ips.User {
				r.addUser(user{Pos: a.Pos, Name: text{Value: p.name}})
			} else {
				r.add(a.Pos, ips.Group, "groupname", p.name)
			}
		}
	}
}
