package pkg5check

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/waiver"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// waived reports whether a finding is waived by an action, which may be nil, or by the package.
// A waiver names any beginning of an ID: pkg.linted.pkglint.action waives all of pkglint.action001 to 014.
func (s subject) waived(a *ips.Action, suffix string) bool {
	return a != nil && s.waivedBy(a.Attrs, s.id+suffix) || s.waivedBy(s.pkg.waivers, s.id+suffix)
}

func (s subject) waivedBy(attrs []ips.Attr, id string) bool {
	for i, attr := range attrs {
		if !strings.HasPrefix(attr.Name, waiver.Attr) || !strings.HasPrefix(waiver.Attr+"."+id, attr.Name) {
			continue
		}
		if slices.ContainsFunc(attrs[i+1:], func(later ips.Attr) bool { return later.Name == attr.Name }) {
			s.id = "pkglint001"
			if s.once(s.id, s.pkg.fmri.String()+attr.Name) {
				s.always(Error, ".6", "%s has several values, so it waives nothing; keep one", attr.Name)
			}
			return false
		}
		if strings.EqualFold(attr.Value, "true") {
			return true
		}
	}
	return false
}

func listPackageWaivers(s subject) { s.listWaivers("the package", s.pkg.waivers) }

func listActionWaivers(s subject) { s.listWaivers("the action", s.action.Attrs) }

func (s subject) listWaivers(owner string, attrs []ips.Attr) {
	var waivers []string
	for _, attr := range attrs {
		if strings.HasPrefix(attr.Name, waiver.Attr) {
			waivers = append(waivers, attr.Name+"="+attr.Value)
		}
	}
	if waivers != nil {
		slices.Sort(waivers)
		s.always(Info, "", "%s has waivers: %s", owner, strings.Join(waivers, ", "))
	}
}
