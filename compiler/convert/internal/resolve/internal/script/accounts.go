package script

import (
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Role is the Attr of the fact that a user is a role. Its value is the last
// field of the user's line in user_attr, and no attribute of a user action.
const Role = "role"

// alreadyExists is the exit status of useradd and groupadd for a name that is taken.
const alreadyExists = 9

var (
	accountName = lazy.Regexp(`^[A-Za-z_][\w.-]*$`)
	accountID   = lazy.Regexp(`^(0|[1-9][0-9]{0,8})$`)
)

func isStock(f Fact) bool {
	_, user := illumos.User(f.Name)
	_, group := illumos.Group(f.Name)
	return f.Type == ips.User && user || f.Type == ips.Group && group
}

func (r *run) accountTool(name string, args []string, s *state) (output string, status int, ok bool) {
	switch name {
	case "useradd", "roleadd":
		status = r.addAccount(name, "A:b:c:d:e:f:G:g:K:k:moP:p:R:s:u:", args, s)
	case "groupadd":
		status = r.addAccount(name, "g:o", args, s)
	case "usermod", "rolemod":
		status = r.changeUser(args, s)
	case "userdel", "roledel", "groupdel":
		if len(args) != 1 || !accountName().MatchString(args[0]) {
			return "", 0, false
		}
		r.remove(s, Fact{Type: accountType(name), Name: args[0]})
		status = r.succeeds()
	case "passwd":
		if len(args) != 2 || !accountName().MatchString(args[1]) || args[0] != "-l" && args[0] != "-N" {
			return "", 0, false
		}
		r.setPassword(Fact{Type: ips.User, Name: args[1]}, args[0] == "-l", s)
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
	options, names, ok := shtools.Getopt("agnru", args)
	switch {
	case name == "id" && ok && len(names) == 0 && len(options) == 1 && options.Has("u"):
		return "0\n", 0
	case !ok || len(names) != 1:
		return unknown, undecided
	}
	account := Fact{Type: kind, Name: names[0]}
	status = r.exists(account, s)
	if status == 0 || isStock(account) {
		return account.Name + unknown, 0
	}
	if status == undecided {
		return unknown, status
	}
	return "", missing
}

func accountType(command string) ips.Type {
	if strings.HasPrefix(command, "group") {
		return ips.Group
	}
	return ips.User
}

func (r *run) addAccount(command, spec string, args []string, s *state) int {
	kind := accountType(command)
	options, names, ok := shtools.Getopt(spec, args)
	switch {
	case !symtext.Known(args...):
		r.remains(whyUnknown)
		return undecided
	case !ok || len(names) != 1 || !accountName().MatchString(names[0]):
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
	if command == "roleadd" {
		facts, ok = r.roleFacts(account, options, s)
	} else if kind == ips.User {
		facts, ok = r.userFacts(account, options, s)
	} else if gid, given := options.Get('g'); given {
		facts, ok = append(facts, account.with("gid", gid)...), accountID().MatchString(gid)
	}
	if !ok {
		r.remains(whyMalformed)
		return undecided
	}
	r.add(s, facts...)
	if options.Has("m") {
		r.makeHome(facts, s)
	}
	return r.succeeds()
}
