package script

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// MakesHome is the Attr of the fact that useradd makes a user's home directory.
// It is no attribute of a user action.
const MakesHome = "-m"

// alreadyExists is the exit status of useradd and groupadd for a name that is taken.
const alreadyExists = 9

var (
	accountName = regexp.MustCompile(`^[A-Za-z_][\w.-]*$`)
	accountID   = regexp.MustCompile(`^(0|[1-9][0-9]{0,8})$`)
)

func isStock(f Fact) bool {
	_, user := illumos.User(f.Name)
	_, group := illumos.Group(f.Name)
	return f.Type == ips.User && user || f.Type == ips.Group && group
}

func (r *run) accountTool(name string, args []string, s *state) (output string, status int, ok bool) {
	switch name {
	case "useradd":
		status = r.addAccount(ips.User, "A:b:c:d:e:f:G:g:K:k:moP:p:R:s:u:", args, s)
	case "groupadd":
		status = r.addAccount(ips.Group, "g:o", args, s)
	case "userdel", "groupdel":
		if len(args) != 1 || !accountName.MatchString(args[0]) {
			return "", 0, false
		}
		r.remove(s, Fact{Type: ips.Type(strings.TrimSuffix(name, "del")), Name: args[0]})
		status = r.succeeds()
	case "passwd":
		if len(args) != 2 || !accountName.MatchString(args[1]) || args[0] != "-l" && args[0] != "-N" {
			return "", 0, false
		}
		if user := (Fact{Type: ips.User, Name: args[1]}); args[0] == "-N" {
			r.add(s, user.with("password", "NP")...)
		} else {
			r.record(effect{concerns: []Fact{user}}) // pkg makes accounts locked
		}
		status = r.succeeds()
	case "getent", "id", "groups":
		output, status = r.lookUp(name, args, s)
		r.answered(output, status)
	default:
		return "", 0, false
	}
	return output, status, true
}

func (r *run) lookUp(name string, args []string, s *state) (output string, status int) {
	kind, missing := ips.User, 1
	if name == "getent" {
		if len(args) == 0 || tables["/etc/"+args[0]].Type == "" {
			return unknown, undecided
		}
		if len(args) == 1 {
			return r.table("/etc/"+args[0], s).String(), 0
		}
		kind, missing, args = tables["/etc/"+args[0]].Type, 2, args[1:]
	}
	options, names, ok := symtext.Getopt("agnru", args)
	switch {
	case name == "id" && ok && len(names) == 0 && len(options) == 1 && options.Has("u"):
		return "0\n", 0
	case !ok || len(names) != 1:
		return unknown, undecided
	}
	account := Fact{Type: kind, Name: names[0]}
	if status = r.exists(account, s); status == 0 || isStock(account) {
		return account.Name + unknown, 0
	}
	if status == undecided {
		return unknown, status
	}
	return "", missing
}

func (r *run) addAccount(kind ips.Type, spec string, args []string, s *state) int {
	options, names, ok := symtext.Getopt(spec, args)
	switch {
	case !symtext.Known(args...):
		r.remains(whyUnknown)
		return undecided
	case !ok || len(names) != 1 || !accountName.MatchString(names[0]):
		r.remains(whyMalformed)
		return undecided
	}
	account := Fact{Type: kind, Name: names[0]}
	if isStock(account) {
		r.remains("the system already has the " + string(kind) + " " + account.Name)
		return alreadyExists
	}
	if r.exists(account, s) == 0 {
		return alreadyExists
	}
	facts := []Fact{account}
	if kind == ips.User {
		facts, ok = r.userFacts(account, options, s)
	} else if gid, given := options.Get('g'); given {
		facts, ok = append(facts, account.with("gid", gid)...), accountID.MatchString(gid)
	}
	if !ok {
		r.remains(whyMalformed)
		return undecided
	}
	r.add(s, facts...)
	return r.succeeds()
}

func (r *run) userFacts(user Fact, options symtext.Options, s *state) (facts []Fact, ok bool) {
	facts, ok = []Fact{user}, true
	primary, given := options.Get('g')
	if !given {
		primary = "other"
	}
	others, _ := options.Get('G')
	for i, group := range append([]string{primary}, strings.Fields(strings.ReplaceAll(others, ",", " "))...) {
		attr := "group-list"
		if i == 0 {
			attr = "group"
		}
		group = r.groupName(group, s)
		facts, ok = append(facts, user.with(attr, group)...), ok && accountName.MatchString(group)
	}
	if uid, given := options.Get('u'); given {
		facts, ok = append(facts, user.with("uid", uid)...), ok && accountID.MatchString(uid)
	}
	home, _ := options.Get('d')
	if base, given := options.Get('b'); given && home == "" {
		home = path.Join(base, user.Name)
	}
	if home != "" {
		home = r.path(home)
	}
	comment, _ := options.Get('c')
	shell, _ := options.Get('s')
	for _, field := range [][2]string{{"home-dir", home}, {"gcos-field", comment}, {"login-shell", shell}} {
		if value := field[1]; value != "" {
			facts, ok = append(facts, user.with(field[0], value)...), ok && symtext.Known(value) && !strings.ContainsAny(value, ":\n")
		}
	}
	if options.Has("AefKkPpR") {
		r.remains("a user action cannot say all of its options")
	}
	if !options.Has("m") {
		return facts, ok
	}
	if home == "" || strings.HasPrefix(home, "/home/") || strings.HasPrefix(home, "/export/") {
		r.remains("a package cannot deliver a home directory there")
		return facts, ok
	}
	return append(facts, user.with(MakesHome, home)...), ok
}

// groupName returns the name of a group that is given by name or by number.
func (r *run) groupName(group string, s *state) string {
	for _, f := range slices.Concat(s.facts, r.gids) {
		if f.Attr == "gid" && f.Value == group {
			return f.Name
		}
	}
	if gid, err := strconv.Atoi(group); err == nil {
		return cmp.Or(illumos.GroupName(gid), group)
	}
	return group
}
