package script

import (
	"path"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

var (
	driverName = lazy.Regexp(`^[A-Za-z][\w.,+-]*$`)
	aliasWord  = lazy.Regexp(`^\s*(?:"([^"'\\\n]+)"|([^\s"'\\]+))(?:\s+|$)`)
	permission = lazy.Regexp(`^\s*([^\s"']+)\s+([0-7]{3,4})\s+([\w.-]+)\s+([\w.-]+)\s*(?:,|$)`)
	// driverOptions are the options of add_drv and update_drv that become attributes.
	driverOptions = map[byte]string{'i': "alias", 'c': "class", 'm': "perms", 'p': "policy", 'P': "privs"}
)

func driver(name string) Fact { return Fact{Type: ips.Driver, Name: name} }

// driverAttribute splits an option's value as add_drv does.
func driverAttribute(name, attr, text string) (facts []Fact, ok bool) {
	var values []string
	switch attr {
	case "alias", "perms":
		item := aliasWord
		if attr == "perms" {
			item = permission
		}
		for strings.TrimSpace(text) != "" {
			m := item().FindStringSubmatch(text)
			if m == nil {
				return nil, false
			}
			values, text = append(values, strings.TrimSpace(strings.Join(m[1:], " "))), text[len(m[0]):]
		}
	case "policy":
		// Each minor node's name opens a policy of its own.
		for _, word := range strings.Fields(text) {
			if len(values) > 0 && strings.Contains(word, "=") {
				values[len(values)-1] += " " + word
			} else {
				values = append(values, word)
			}
		}
	case "privs":
		values = strings.Fields(strings.ReplaceAll(text, ",", " "))
	default:
		values = strings.Fields(text)
	}
	if name != "clone" || attr != "perms" {
		return driver(name).with(attr, values...), attr == "alias" || !strings.ContainsAny(text, `"'`)
	}
	for _, value := range values {
		minor, _, _ := strings.Cut(value, " ")
		facts = append(facts, driver(minor).with("clone_perms", value)...)
	}
	return facts, true
}

func (r *run) driverTool(name string, args []string, s *state) (output string, status int, ok bool) {
	switch name {
	case "add_drv":
		status = r.addDriver(args, false, s)
	case "update_drv":
		status = r.updateDriver(args, s)
	case "rem_drv":
		status = r.removeDrivers(args, s)
	// The interface of OpenSolaris's drv_utils. Where its text is at hand, these are functions.
	case "pkg_drvadd":
		status = r.addDriver(args, true, s)
	case "pkg_drvrem":
		status = r.removeDrivers(args, s)
	case "modunload":
		if len(args) != 2 || args[0] != "-i" || symtext.Known(args[1]) || !driverName().MatchString(r.module) {
			return "", 0, false
		}
		r.record(effect{concerns: []Fact{driver(r.module)}})
		status = r.succeeds()
	case "devfsadm", "drvconfig", "devlinks", "disks", "tapes", "ports":
		options, operands, ok := shtools.Getopt("Cc:i:r:v", args)
		if !ok || len(operands) > 0 || !symtext.Known(args...) {
			return "", 0, false
		}
		if one, given := options.Get('i'); given {
			r.record(effect{concerns: []Fact{driver(one)}})
		} else {
			r.record(effect{needsDriver: true})
		}
		status = r.succeeds()
	default:
		return "", 0, false
	}
	return "", status, true
}

// driverLine reads the command line of a driver tool. If it cannot, it records why.
func (r *run) driverLine(spec string, args []string) (options shtools.Options, names []string, ok bool) {
	options, operands, ok := shtools.Getopt(spec, args)
	root, _ := options.Get('b')
	for _, operand := range operands {
		names = append(names, path.Base(operand))
		ok = ok && driverName().MatchString(path.Base(operand))
	}
	switch {
	case !symtext.Known(args...):
		r.remains(whyUnknown)
	case !ok || len(names) == 0:
		r.remains(whyMalformed)
	case root != "" && r.path(root) != "/":
		r.remains("-b does not name the root that is installed to")
	default:
		return options, names, true
	}
	return nil, nil, false
}

// driverFacts returns the one driver of a command line, and the attributes that it gives.
func (r *run) driverFacts(options shtools.Options, names []string) (it Fact, attrs []Fact, ok bool) {
	ok = len(names) == 1
	for _, letter := range []byte("icmpP") {
		if value, given := options.Get(letter); given {
			facts, valid := driverAttribute(names[0], driverOptions[letter], value)
			attrs, ok = append(attrs, facts...), ok && valid
		}
	}
	if !ok {
		r.remains(whyMalformed)
	}
	return driver(names[0]), attrs, ok
}

// addDriver is add_drv, which refuses a driver that is there, or with orUpdate pkg_drvadd.
func (r *run) addDriver(args []string, orUpdate bool, s *state) int {
	options, names, ok := r.driverLine("b:c:fi:m:np:P:uv", args)
	if !ok {
		return undecided
	}
	for i, o := range options {
		if orUpdate && o.Letter == 'i' {
			options[i].Value = strings.ReplaceAll(o.Value, "'", "")
		}
	}
	it, attrs, ok := r.driverFacts(options, names)
	switch {
	case !ok:
		return undecided
	case !orUpdate && r.exists(it, s) == 0:
		return 1
	}
	r.add(s, append([]Fact{it}, attrs...)...)
	return r.succeeds()
}

func (r *run) updateDriver(args []string, s *state) int {
	options, names, ok := r.driverLine("ab:dfi:m:np:P:v", args)
	if !ok {
		return undecided
	}
	it, attrs, ok := r.driverFacts(options, names)
	switch {
	case !ok:
		return undecided
	case r.exists(it, s) == 1:
		return 1
	case options.Has("d"):
		r.remove(s, attrs...)
	case options.Has("a"):
		r.add(s, attrs...)
	case len(attrs) > 0:
		r.remains(whyMalformed)
		return 1
	default:
		r.record(effect{concerns: []Fact{it}}) // it rereads the driver's .conf
	}
	return r.succeeds()
}

func (r *run) removeDrivers(args []string, s *state) int {
	_, names, ok := r.driverLine("b:Cn", args)
	if !ok {
		return undecided
	}
	for _, name := range names {
		r.remove(s, driver(name))
	}
	return r.succeeds()
}
