package pkg5check

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/waiver"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// legacyOnce makes two checks share their turn at a legacy package's name, so
// that pkglint.dupaction007 speaks of it only if 015 is excluded.
const legacyOnce = "legacy"

func checkUnique(kind namespace) func(subject) {
	return func(s subject) {
		turn := s.id
		if kind == legacyNames {
			turn = legacyOnce
		}
		if name, claims := s.rivals(kind, turn); len(clashing(claims)) > 0 {
			s.reportDuplicate(string(kind.actionType)+" "+kind.attr+"="+name, claims)
		}
	}
}

func (s subject) reportDuplicate(what string, claims []claim) {
	limits := clashVariants(claims, s.pkg.variants)
	if len(limits) == 0 {
		s.report(Error, ".1", "%s is delivered more than once, by %s; keep one", what, owners(claims))
	}
	for _, variants := range limits {
		s.report(Error, ".2", "%s is delivered more than once where %s, by %s; keep one", what, variants, owners(claims))
	}
}

func checkDuplicateFile(s subject) {
	if s.action.Type != ips.File && s.action.Type != ips.License {
		return
	}
	name, claims := s.rivals(paths, s.id)
	claims = without(claims, isMediated)
	clash := clashing(claims)
	if o := sortOverlays(clash); s.action.Type == ips.File && o.inUse() {
		clash = o.plain
	}
	if len(clash) > 0 {
		s.reportDuplicate(name, claims)
	}
}

// overlays is the clashing files at one path, by their overlay attribute.
type overlays struct {
	above, below, plain []claim
	unpreserved         []claim // overlay=allow without preserve
}

func sortOverlays(claims []claim) overlays {
	var o overlays
	for _, c := range claims {
		switch overlay := c.Get("overlay"); {
		case overlay == "true":
			o.above = append(o.above, c)
		case overlay != "allow":
			o.plain = append(o.plain, c)
		case c.Get("preserve") == "":
			o.unpreserved = append(o.unpreserved, c)
		default:
			o.below = append(o.below, c)
		}
	}
	return o
}

func (o overlays) inUse() bool { return len(o.above)+len(o.below) > 0 }

func checkOverlays(s subject) {
	if s.action.Type != ips.File {
		return
	}
	name, claims := s.rivals(paths, s.id)
	o := sortOverlays(clashing(without(claims, isMediated)))
	if !o.inUse() {
		return
	}
	for _, c := range o.unpreserved {
		s.report(Error, ".1", "%s has overlay=allow in %s, which needs preserve too", name, short(c.pkg.fmri))
	}
	faults := map[string]string{}
	if limits := clashVariants(o.above, s.pkg.variants); len(limits) > 0 {
		faults[".2"] = "has overlay=true more than once where " + list(limits)
	}
	if limits := clashVariants(o.below, s.pkg.variants); len(o.above) == 0 && len(limits) > 0 {
		faults[".3"] = "has overlay=allow more than once where " + list(limits)
	}
	for _, top := range o.above {
		under := without(o.below, func(c claim) bool { return !top.meets(c) })
		switch {
		case len(under) == 0:
			faults[".5"] = "has overlay=true, but no file with overlay=allow and preserve below it"
		case len(clashing(under)) > 0:
			faults[".4"] = "has overlay=true over several files with overlay=allow"
		case slices.ContainsFunc(under, func(c claim) bool { return differsIn(top.Action, c.Action, "mode", "owner", "group", "sysattr") }):
			faults[".6"] = "and the file that it overlays differ in mode, owner, group or sysattr"
		}
	}
	if len(o.plain) > 0 {
		faults[".7"] = "is delivered both with and without an overlay attribute"
	}
	for _, suffix := range slices.Sorted(maps.Keys(faults)) {
		s.report(Error, suffix, "%s %s; see %s", name, faults[suffix], owners(claims))
	}
}

func differsIn(a, b *ips.Action, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		return !slices.Equal(slices.Sorted(slices.Values(a.Values(name))), slices.Sorted(slices.Values(b.Values(name))))
	})
}

func checkSharedAgree(s subject) {
	kind, turn := paths, s.id
	switch s.action.Type {
	case ips.Legacy:
		kind, turn = legacyNames, legacyOnce
	case ips.Dir, ips.Link, ips.Hardlink, ips.License:
	default:
		return
	}
	name, claims := s.rivals(kind, turn)
	claims = without(claims, func(c claim) bool { return s.waived(c.Action, "") })
	if len(claims) == 0 || !oneType(claims) {
		return
	}
	own := newClaim(s.pkg, s.action)
	var names []string
	var others []claim
	for _, c := range claims {
		if slices.Equal(c.Attrs, own.Attrs) || !c.meets(own) {
			continue
		}
		for _, attr := range slices.Concat(c.Attrs, own.Attrs) {
			if mustAgree(attr.Name) && differsIn(c.Action, own.Action, attr.Name) {
				names, others = append(names, attr.Name), append(others, c)
			}
		}
	}
	if names != nil {
		s.always(Error, "", "%s %s differs in %s from that of %s; make them agree", s.action.Type, name, list(names), owners(others))
	}
}

func mustAgree(attr string) bool {
	return !slices.ContainsFunc([]string{"variant", "facet", "mediator", "target", waiver.Attr}, func(prefix string) bool {
		return strings.HasPrefix(attr, prefix)
	})
}

func checkPathType(s subject) {
	name, claims := s.rivals(paths, s.id)
	claims = without(claims, func(c claim) bool { return isMediated(c) || s.waived(c.Action, "") })
	if !oneType(claims) && len(clashing(claims)) > 0 {
		s.always(Error, "", "%s is delivered by actions of different types, in %s; make them agree", name, owners(claims))
	}
}

func checkMediation(s subject) {
	if !isLink(s.action) {
		return
	}
	name, claims := s.rivals(paths, s.id)
	// conflicts returns each claim that suspect picks and that meets a different one, with that one.
	conflicts := func(suffix string, suspect func(mediator string) bool) []claim {
		var found []claim
		active := without(claims, func(c claim) bool { return s.waivedBy(c.Attrs, s.id+suffix) })
		for _, c := range active {
			for _, other := range active {
				if suspect(c.Get("mediator")) && c.meets(other) && !c.same(other) {
					found = append(found, c, other)
				}
			}
		}
		return found
	}
	foreign := conflicts(".3", func(mediator string) bool { return mediator != "" && mediator != s.action.Get("mediator") })
	if foreign != nil {
		s.report(Error, ".3", "the links at %s do not have one mediator, in %s; give them the same", name, owners(foreign))
	}
	bare := conflicts(".2", func(mediator string) bool { return mediator == "" })
	if bare != nil && oneType(bare) {
		s.report(Error, ".2", "the links at %s differ, and not all have a mediator, in %s; make them equal, or mediate them", name, owners(bare))
	}
	all := slices.Concat(foreign, bare)
	if left := without(all, func(c claim) bool { return s.waivedBy(c.Attrs, s.id+".1") }); !oneType(all) && len(left) > 0 {
		s.report(Error, ".1", "%s is a %s here, but another type of action too, in %s; make them agree", name, s.action.Type, owners(left))
	}
}

// same reports whether two claims are equal actions for equal variants.
func (c claim) same(other claim) bool {
	untagged := func(a *ips.Action) *ips.Action {
		a = a.Clone()
		for name := range c.variants {
			a.Delete(name)
		}
		return a
	}
	return c.variants.Equal(other.variants) &&
		(c.Equal(other.Action) || untagged(c.Action).Equal(untagged(other.Action)))
}

func checkParent(s subject) {
	name, ok := paths.nameOf(s.action)
	if !ok {
		return
	}
	for _, parent := range s.obstacles[path.Dir(name)] {
		if parent.meets(newClaim(s.pkg, s.action)) {
			s.report(Error, "", "%s lies in %s, which is a %s in %s; deliver it at its real path", name, path.Dir(name), parent.Type, short(parent.pkg.fmri))
		}
	}
}
