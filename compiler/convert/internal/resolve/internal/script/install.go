package script

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// install follows the three programs of that name. It returns false for a
// command line that it does not understand.
func (r *run) install(program string, args []string, s *state) (status int, ok bool) {
	o := Object{Owner: scriptOwner, Group: scriptGroup, Mode: "0755"}
	// System V's takes its directory as an option; BSD's and GNU's take it last.
	options, operands, ok := shtools.Getopt("c:df:g:m:su:", args)
	dir, _ := options.Get('f')
	if value, given := options.Get('c'); given && r.isDir(r.place(value, s)) {
		dir = value
	}
	owner, _ := options.Get('u')
	if program == "/usr/sbin/install" || program == "install" && ok && (dir != "" || options.Has("d") && !options.Has("c")) {
		o.Owner, o.Group = "bin", "bin"
		ok = ok && (dir != "" || options.Has("d"))
		if dir != "" {
			operands = append(slices.Clip(operands), dir+"/")
		}
	} else {
		options, operands, ok = shtools.Getopt("cdg:m:o:p", args)
		owner, _ = options.Get('o')
		if program == "/usr/ucb/install" {
			o.Group = "staff"
		}
	}
	group, _ := options.Get('g')
	o.Owner, o.Group = r.userName(cmp.Or(owner, o.Owner), s), r.groupName(cmp.Or(group, o.Group), s)
	if mode, given := options.Get('m'); given {
		o.Mode = changeMode("0", mode, s)
	}
	if !ok || len(operands) == 0 || o.Mode == "" || !accountName().MatchString(o.Owner) || !accountName().MatchString(o.Group) {
		return 0, false
	}
	if options.Has("d") {
		for _, operand := range operands {
			status = and(status, r.installDir(r.place(operand, s), change{o.Owner, o.Group, o.Mode}, s))
		}
		return status, true
	}
	last, sources := operands[len(operands)-1], operands[:len(operands)-1]
	for _, source := range sources {
		status = and(status, r.makeCopy(r.place(source, s), r.destination(last, source, len(sources) > 1, s), o, s))
	}
	return status, len(sources) > 0
}

func (r *run) installDir(dir string, c change, s *state) int {
	return and(r.makeDir(dir, "", true, s), r.changeObject(dir, c, s))
}

// databaseTool follows installf and removef, which enter the package's paths in
// the installer's database and take them out.
func (r *run) databaseTool(name string, args []string, s *state) (output string, status int, ok bool) {
	options, operands, ok := shtools.Getopt("c:fMR:", args)
	class, _ := options.Get('c')
	root, _ := options.Get('R')
	if name != "installf" && name != "removef" || !ok || len(operands) == 0 || operands[0] != r.Params["PKG"] ||
		cmp.Or(class, "none") != "none" || root != "" && r.path(root) != "/" {
		return "", 0, false
	}
	entries := [][]string{operands[1:]}
	switch {
	case options.Has("f") && len(operands) == 1:
		r.record(effect{})
		return "", r.succeeds(), true
	case slices.Equal(entries[0], []string{"-"}):
		entries = nil
		for _, line := range symtext.Lines(r.input(s)(nil)) {
			entries = append(entries, strings.Fields(line))
		}
	}
	for _, entry := range entries {
		switch {
		case len(entry) == 0:
		case !symtext.Known(entry...):
			r.remains(whyUnknown)
			output, status = unknown, undecided
		case name == "installf":
			status = and(status, r.enter(entry, s))
		case !r.removing():
			return "", 0, false
		default:
			for _, file := range entry {
				r.record(effect{concerns: []Fact{pathFact(r.entered(file, s))}})
				output += file + "\n"
			}
		}
	}
	return output, and(status, r.succeeds()), true
}

// entered returns the path that installf means: a relative one lies under BASEDIR.
func (r *run) entered(name string, s *state) string {
	if !strings.HasPrefix(name, "/") {
		name = path.Join("/", r.BaseDir, name)
	}
	return r.place(name, s)
}

// enter follows one entry of installf: PATH [TYPE [MODE OWNER GROUP]].
func (r *run) enter(entry []string, s *state) int {
	name, target, isLink := strings.Cut(entry[0], "=")
	file, kind := r.entered(name, s), strings.Join(entry[1:min(2, len(entry))], "")
	var c change
	if len(entry) == 5 {
		stated := func(value string) string { return strings.TrimPrefix(value, "?") }
		c = change{mode: stated(entry[2]), owner: stated(entry[3]), group: stated(entry[4])}
	}
	switch {
	case isLink && len(entry) == 2 && kind == "s":
		return or(r.link(target, file, shtools.Options{{Letter: 's'}}, s), r.succeeds()) // ln may have made it already
	case isLink && len(entry) == 2 && kind == "l":
		return r.link(ips.LinkDestination(file, target), file, nil, s)
	case isLink || len(entry) > 2 && len(entry) != 5 || !slices.Contains([]string{"", "f", "e", "v", "d"}, kind):
		r.remains(whyMalformed)
		return undecided
	case kind == "d" && c != (change{}):
		return r.installDir(file, c, s)
	}
	if kind == "e" || kind == "v" {
		r.tested[file] = true // so that it is preserved
	}
	if c == (change{}) {
		r.record(effect{concerns: []Fact{pathFact(file)}})
		return r.succeeds()
	}
	if r.made[file] == ips.Dir {
		r.remains(whyMalformed)
		return undecided
	}
	return r.changeObject(file, c, s)
}
