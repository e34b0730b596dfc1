package fromnfpm

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// relationSyntax takes Debian's "name (>= 1.2)" and RPM's "name >= 1.2".
var relationSyntax = lazy.Regexp(`^([^\s<>=()]+)\s*(?:\(?\s*(<<|>>|<=|>=|==|[<>=])\s*([^\s()]+)\s*\)?)?$`)

// relation is one package of a dependency.
type relation struct{ name, operator, version string }

// parseRelations returns the alternatives of "a | b".
func parseRelations(value string) (choices []relation) {
	for choice := range strings.SplitSeq(value, "|") {
		choice = strings.TrimSpace(choice)
		if parts := relationSyntax().FindStringSubmatch(choice); parts != nil {
			choices = append(choices, relation{parts[1], parts[2], parts[3]})
		} else {
			choices = append(choices, relation{name: choice})
		}
	}
	return choices
}

func (r *reader) readDependencies() {
	own := r.Overrides[packager]
	r.readRelations("ips.depends", r.IPS.Depends, ips.Require, true)
	r.readRelations("depends", r.Depends, ips.Require, own.Depends != nil)
	r.readRelations("recommends", r.Recommends, ips.Grouped, own.Recommends != nil)
	r.readRelations("suggests", r.Suggests, ips.Optional, own.Suggests != nil)
	r.readRelations("conflicts", r.Conflicts, ips.Exclude, own.Conflicts != nil)
	r.warnOfRelations(r.Replaces, "IPS cannot say that a package replaces %s", "publish the old name with pkg.renamed, and write replaces: [] in package.yaml")
	r.warnOfRelations(r.Provides, "IPS has no virtual packages, so nothing provides %s", "offer a shared command through ips.mediators, and write provides: [] in package.yaml")
}

func (r *reader) isSelf(name string) bool { return name == r.Name.Value || name == r.out.Name }

func (r *reader) warnOfRelations(list []text, format, wayOut string) {
	var names []string
	for _, t := range list {
		if name := parseRelations(t.Value)[0].name; name != "" && !r.isSelf(name) {
			names = append(names, name)
		}
	}
	if len(names) > 0 {
		r.cannotSay(list[0].Pos, fmt.Sprintf(format, strings.Join(names, ", ")), wayOut)
	}
}

// readRelations adds the dependencies of one list. Unless the list is for IPS, a
// name is taken for Linux's if it has no slash and is not in ips.names.
func (r *reader) readRelations(key string, list []text, kind ips.DependType, forIPS bool) {
	var linux []string
	for _, t := range list {
		var choices []relation
		settled := false
		for _, choice := range parseRelations(t.Value) {
			mapped, isMapped := r.IPS.Names[choice.name]
			switch {
			case choice.name == "" || r.isSelf(choice.name) || isMapped && mapped.Value == "":
				settled = true
			case isMapped: // a Linux package's versions say nothing of the IPS one's
				choices = append(choices, relation{name: mapped.Value})
			case forIPS || strings.Index(choice.name, "/") > 0:
				choices = append(choices, choice)
			}
		}
		if len(choices) > 0 {
			r.addDependency(t, kind, choices)
		} else if !settled {
			linux = append(linux, t.Value)
		}
	}
	if len(linux) > 0 {
		r.cannotSay(list[0].Pos, key+" names Linux packages, which are left out: "+strings.Join(linux, ", "),
			"give each its IPS name, or an empty one, in ips.names")
	}
}

func (r *reader) addDependency(t text, kind ips.DependType, choices []relation) {
	var fmris []string
	for _, c := range choices {
		fmri, err := ips.ParseFMRI(c.name)
		if err != nil {
			r.errs.Addf(t.Pos, "%w", err)
			return
		}
		if c.version == "" {
			fmris = append(fmris, fmri.String())
			continue
		}
		version, _ := draft.LegalVersion(c.version)
		plain, bound := fmri.String(), fmri.String()+"@"+version
		atLeast, below, exact := c.operator == ">=", c.operator == "<" || c.operator == "<<", c.operator[0] == '='
		switch single := len(choices) == 1; {
		case atLeast:
			fmris = append(fmris, bound)
		case below && single && kind == ips.Exclude: // "not below V" is what optional says
			kind, fmris = ips.Optional, append(fmris, bound)
		case below && single:
			fmris = append(fmris, plain)
			r.add(t.Pos, ips.Depend, "fmri", bound, "type", string(ips.Exclude))
		case exact && single && kind != ips.Exclude:
			fmris = append(fmris, plain)
			r.add(t.Pos, ips.Depend, "fmri", bound, "type", string(ips.Incorporate))
		default:
			r.errs.Addf(t.Pos, "IPS cannot say %q; bound the version with >= or <", t.Value)
			return
		}
	}
	several := map[ips.DependType]ips.DependType{ips.Require: ips.RequireAny, ips.Grouped: ips.GroupedAny}[kind]
	fmris = slices.Compact(slices.Sorted(slices.Values(fmris)))
	if len(fmris) > 1 && several != "" {
		r.add(t.Pos, ips.Depend, "type", string(several)).Add("fmri", fmris...)
		return
	}
	for _, fmri := range fmris {
		r.add(t.Pos, ips.Depend, "fmri", fmri, "type", string(kind))
	}
}

// warnOfLinux names the scripts and systemd units, which do nothing under IPS.
func (r *reader) warnOfLinux() {
	s := r.Scripts
	for _, script := range []text{s.PreInstall, s.PostInstall, s.PreRemove, s.PostRemove} {
		if script.Value != "" {
			r.cannotSay(script.Pos, "IPS runs no scripts, so "+script.Value+" is left out",
				"say what it does with ips.users and ips.services, and write scripts: {} in package.yaml")
		}
	}
	warned := map[int]bool{} // by line
	for _, a := range r.out.Actions {
		isUnit := strings.Contains(a.Key(), "systemd/system/") || strings.Contains(a.Key(), "systemd/user/")
		if a.Type == ips.File && isUnit && !warned[a.Pos.Line] {
			warned[a.Pos.Line] = true
			r.cannotSay(a.Pos, "/"+a.Key()+" is a systemd unit, which illumos does not read", "describe the service in ips.services, and name the unit in ips.omit")
		}
	}
}
