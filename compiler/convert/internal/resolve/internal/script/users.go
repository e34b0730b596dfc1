package script

import (
	"cmp"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
	"github.com/ipsmk/ipsmk/compiler/internal/illumos"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// userFacts returns what useradd's options say of a new user.
func (r *run) userFacts(user Fact, options shtools.Options, s *state) (facts []Fact, ok bool) {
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
		facts, ok = append(facts, user.with(attr, group)...), ok && accountName().MatchString(group)
	}
	if uid, given := options.Get('u'); given {
		facts, ok = append(facts, user.with("uid", uid)...), ok && accountID().MatchString(uid)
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
	return facts, ok
}

// makeHome is useradd's -m, which leaves a directory that is there as it is.
func (r *run) makeHome(user []Fact, s *state) {
	home, o := "", Object{Type: ips.Dir, Owner: user[0].Name, Mode: "0755"}
	for _, f := range user {
		switch f.Attr {
		case "home-dir":
			home = r.place(f.Value, s)
		case "group":
			o.Group = f.Value
		}
	}
	switch {
	case home != "" && (r.Objects[home].Type != "" || r.object(home, s).Type != "" || home == "/"):
	case home == "" || isBelow(home, "/export") || !r.isFree(home):
		r.remains("a package cannot deliver a home directory there")
	default:
		r.own[home] = true
		r.create(s, o.facts(home), o.facts(home)[:2])
	}
}

// roleFacts is userFacts for roleadd, which has other defaults and also writes to user_attr.
func (r *run) roleFacts(role Fact, options shtools.Options, s *state) (facts []Fact, ok bool) {
	profiles, _ := options.Get('P')
	attrs := "type=role;profiles=" + cmp.Or(profiles, "All")
	auths, given := options.Get('A')
	if given {
		attrs += ";auths=" + auths
	}
	rest := slices.DeleteFunc(slices.Clone(options), func(o shtools.Option) bool { return o.Letter == 'P' || o.Letter == 'A' })
	facts, ok = r.userFacts(role, append(shtools.Options{{Letter: 's', Value: "/bin/pfsh"}}, rest...), s)
	return append(facts, role.with(Role, attrs)...), ok && !strings.ContainsAny(profiles+auths, ":;\n")
}

// changeUser is usermod, for a user that the scripts have added.
func (r *run) changeUser(args []string, s *state) int {
	options, names, ok := shtools.Getopt("c:d:G:g:os:u:", args)
	if !symtext.Known(args...) {
		r.remains(whyUnknown)
		return undecided
	}
	if !ok || len(names) != 1 || !accountName().MatchString(names[0]) || len(options) == 0 {
		r.remains(whyMalformed)
		return undecided
	}
	user := Fact{Type: ips.User, Name: names[0]}
	facts, ok := r.userFacts(user, options, s)
	if !ok || slices.ContainsFunc(options, func(o shtools.Option) bool { return o.Value == "" && o.Letter != 'o' }) {
		r.remains(whyMalformed)
		return undecided
	}
	facts = slices.DeleteFunc(facts[1:], func(f Fact) bool { return f.Attr == "group" && !options.Has("g") })
	if r.exists(user, s) != 0 {
		r.record(effect{adds: facts})
		return undecided
	}
	if options.Has("G") { // its list replaces the one before
		s.facts = slices.DeleteFunc(slices.Clone(s.facts), func(f Fact) bool {
			replaced := f.subject() == user && f.Attr == "group-list"
			r.replaced[f] = r.replaced[f] || replaced
			return replaced
		})
	}
	for _, f := range facts {
		if f.Attr == "group-list" {
			r.add(s, f)
		} else {
			r.set(s, f)
		}
	}
	return r.succeeds()
}

// setPassword is passwd -N, or with locks passwd -l.
func (r *run) setPassword(user Fact, locks bool, s *state) {
	password := user.with("password", "NP")
	switch {
	case locks && slices.Contains(s.facts, password[0]):
		r.set(s, user.with("password", "*LK*")...)
	case locks: // pkg makes accounts locked
		r.record(effect{concerns: []Fact{user}, test: func(l ledger) bool { return !slices.Contains(l.facts, password[0]) }})
	case r.exists(user, s) == 0:
		r.set(s, password...)
	default:
		r.record(effect{adds: password})
	}
}

// groupName returns the name of a group that is given by name or by number.
func (r *run) groupName(group string, s *state) string {
	return r.nameOf("gid", group, illumos.GroupName, s)
}

func (r *run) userName(user string, s *state) string {
	return r.nameOf("uid", user, illumos.UserName, s)
}

func (r *run) nameOf(attr, id string, stock func(int) string, s *state) string {
	number, err := strconv.Atoi(id)
	if err != nil {
		return id
	}
	for _, f := range slices.Concat(s.facts, r.ids) {
		if f.Attr == attr && f.Value == id {
			return f.Name
		}
	}
	return cmp.Or(stock(number), id)
}
