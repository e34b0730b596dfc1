package recipe

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/recipe/internal/sandbox"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// table is a passwd or group file: the fields of each line, by name.
type table map[string][]string

func parseTable(text string) table {
	t := table{}
	for line := range strings.Lines(text) {
		if fields := strings.Split(strings.TrimSpace(line), ":"); len(fields) >= 4 {
			t[fields[0]] = append(fields, "", "", "")
		}
	}
	return t
}

// nameOf returns the first name that has an id, or "".
func (t table) nameOf(id string) string {
	for _, name := range slices.Sorted(maps.Keys(t)) {
		if t[name][2] == id {
			return name
		}
	}
	return ""
}

// accounts are the users and groups of a root.
type accounts struct{ users, groups table }

func readAccounts(box *sandbox.Root) accounts {
	return accounts{parseTable(box.ReadFile("etc/passwd")), parseTable(box.ReadFile("etc/group"))}
}

// addAccounts applies the user and group actions of needed packages.
func addAccounts(box *sandbox.Root, actions []*ips.Action) error {
	if len(actions) == 0 {
		return nil
	}
	const firstID = 20000
	passwd, group := box.ReadFile("etc/passwd"), box.ReadFile("etc/group")
	slices.SortStableFunc(actions, ips.Compare) // groups first
	for i, a := range actions {
		switch groups := parseTable(group); {
		case a.Type == ips.Group && groups[a.Key()] == nil:
			group += fmt.Sprintf("%s:x:%d:\n", a.Key(), firstID+i)
		case a.Type == ips.User && parseTable(passwd)[a.Key()] == nil:
			gid := "0"
			if fields := groups[a.Get("group")]; fields != nil {
				gid = fields[2]
			}
			passwd += fmt.Sprintf("%s:*:%d:%s::%s:%s\n", a.Key(), firstID+i, gid, cmp.Or(a.Get("home-dir"), "/"), a.Get("login-shell"))
		}
	}
	return errors.Join(box.WriteFile("etc/passwd", passwd, 0o644), box.WriteFile("etc/group", group, 0o644))
}

// madeSince returns actions for the accounts that a build made. lent lists, as
// "user NAME" and "group NAME" lines, those made only for its sake. Ids are left
// to pkg: the root's say nothing of which are free on the target.
func (now accounts) madeSince(before accounts, lent string) (actions []*ips.Action) {
	isLent := func(line string) bool { return slices.Contains(strings.Split(lent, "\n"), line) }
	for _, name := range slices.Sorted(maps.Keys(now.groups)) {
		if _, stock := illumos.Group(name); !stock && before.groups[name] == nil && !isLent("group "+name) {
			actions = append(actions, ips.NewAction(ips.Group, "groupname", name))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(now.users)) {
		if _, stock := illumos.User(name); stock || before.users[name] != nil || isLent("user "+name) {
			continue
		}
		fields := now.users[name]
		a := ips.NewAction(ips.User, "username", name, "group", cmp.Or(now.groups.nameOf(fields[3]), "other"))
		for i, attr := range []string{"gcos-field", "home-dir", "login-shell"} {
			if fields[4+i] != "" {
				a.Add(attr, fields[4+i])
			}
		}
		actions = append(actions, a)
	}
	return actions
}

// owners returns the names that a script gave a file by chown, where the
// target will know them: those of the stock system, and those that packages make.
func (j *job) owners(c sandbox.Change, now accounts, made []*ips.Action) (owner, group string) {
	known := func(kind ips.Type, name string, stock func(string) (int, bool)) string {
		makes := func(a *ips.Action) bool { return a.Type == kind && a.Key() == name }
		_, ok := stock(name)
		ok = ok || slices.ContainsFunc(made, makes) ||
			slices.ContainsFunc(j.present, func(n *node) bool { return slices.ContainsFunc(n.compiled.Actions, makes) })
		if !ok {
			return ""
		}
		return name
	}
	if c.UID != 0 {
		owner = known(ips.User, now.users.nameOf(strconv.Itoa(c.UID)), illumos.User)
	}
	if c.GID != 0 {
		group = known(ips.Group, now.groups.nameOf(strconv.Itoa(c.GID)), illumos.Group)
	}
	return cmp.Or(owner, j.Capture.Owner, "root"), cmp.Or(group, j.Capture.Group, "bin")
}
