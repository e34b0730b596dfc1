package ips

import (
	"cmp"
	"math/big"
	"slices"
	"strings"
)

// formatPlace is an action's sort key. Actions with equal keys are ordered by their text.
type formatPlace struct {
	section int
	group   string
	key     string
	link    string
}

func (s Style) place(a *Action) formatPlace {
	p := formatPlace{section: 10, group: string(a.Type), key: a.Key()}
	switch {
	case a.Type == Set:
		p.section = s.settingSection(p.key)
	case a.Type == Depend:
		p.section = 13
		// pkgfmt sorts a list of names by its text in Python, ['a', 'b'].
		if fmris := a.Values("fmri"); len(fmris) > 1 {
			p.key = "['" + strings.Join(fmris, "\x00")
		} else if !s.V1 {
			p.key = "'" + p.key
		}
		if !s.V1 {
			p.group = a.Get("type")
		}
	case s.V1:
	case a.Type == Dir, a.Type == File:
		p.group = ""
	case a.Type == Link, a.Type == Hardlink:
		p.group, p.link = "", ">"+a.Get("target")
	case a.Type == Driver, a.Type == Group, a.Type == User:
		p.section = 11
	case a.Type == Legacy, a.Type == License:
		p.section = 12
	}
	return p
}

func (s Style) settingSection(name string) int {
	switch {
	case name == "pkg.fmri":
		return 0
	case name == "pkg.summary" && !s.V1:
		return 1
	case name == "pkg.description" && !s.V1:
		return 2
	case strings.HasPrefix(name, "pkg."):
		return 3
	}
	return 4
}

func sortEntries(entries []formatEntry) []*formatEntry {
	sorted := make([]*formatEntry, len(entries))
	for i := range entries {
		sorted[i] = &entries[i]
	}
	slices.SortFunc(sorted, func(x, y *formatEntry) int {
		p, q := &x.place, &y.place
		if c := cmp.Or(cmp.Compare(p.section, q.section), strings.Compare(p.group, q.group), strings.Compare(p.key, q.key)); c != 0 {
			return c
		}
		asWritten := cmp.Compare(x.action.Pos.Line, y.action.Pos.Line)
		if p.section == 0 {
			return asWritten
		}
		return cmp.Or(strings.Compare(p.link, q.link), strings.Compare(x.sortText(), y.sortText()), asWritten)
	})
	return sorted
}

// sortText returns the action as pkg prints it. Few entries tie, so it is made at its first use.
func (e *formatEntry) sortText() string {
	if e.printed == "" {
		a := *e.action
		if a.Payload == "" && (a.Type == File || a.Type == License) {
			a.Payload = "NOHASH"
		}
		e.printed = a.String()
	}
	return e.printed
}

// sortAttrs sorts by name and value. Doing so before actions are compared makes
// their order the same on a second run, which pkgfmt's is not.
func (s Style) sortAttrs(a *Action) {
	slices.SortStableFunc(a.Attrs, func(x, y Attr) int {
		switch {
		case x.Name != y.Name:
			return strings.Compare(x.Name, y.Name)
		case x.Name == "alias" && !s.V1:
			return slices.CompareFunc(aliasParts(x.Value), aliasParts(y.Value), aliasPart.compare)
		}
		return strings.Compare(x.Value, y.Value)
	})
}

// attrRank orders the attributes of an action; names break ties.
func (s Style) attrRank(t Type, name string, several bool) int {
	switch {
	case strings.HasPrefix(name, "variant."):
		return 7
	case strings.HasPrefix(name, "facet."):
		return 6
	case several:
		return 5
	case s.V1, t == User:
	case t == Depend:
		if i := slices.Index([]string{"type", "fmri"}, name); i >= 0 {
			return i
		}
	case t == Driver:
		if i := slices.Index([]string{"name", "perms", "clone_perms", "privs", "policy", "devlink", "alias"}, name); i >= 0 {
			return i
		}
	case name == "owner", name == "target":
		return 1
	case name == "group":
		return 2
	case name == "mode":
		return 3
	}
	if name == t.KeyAttr() {
		return 0
	}
	return 4
}

// aliasBuses is ordered so that pciex is tried before pci.
var aliasBuses = []string{
	"firewire", "pccard", "pciexclass", "pciclass", "pciex", "pcie", "pci", "pnpPNP", "usbia", "usbif", "usbi", "usb",
}

// aliasPart is a hexadecimal number, or else a word, of a driver alias.
type aliasPart struct {
	number *big.Int
	word   string
}

func aliasParts(alias string) []aliasPart {
	at := slices.IndexFunc(aliasBuses, func(bus string) bool { return strings.HasPrefix(alias, bus) })
	if at < 0 {
		return []aliasPart{{word: alias}}
	}
	parts := []aliasPart{{word: aliasBuses[at]}}
	for word := range strings.SplitSeq(strings.ReplaceAll(strings.ReplaceAll(alias, aliasBuses[at], ""), ",", "."), ".") {
		number, _ := new(big.Int).SetString("0x"+strings.TrimPrefix(strings.ToLower(strings.TrimSpace(word)), "0x"), 0)
		parts = append(parts, aliasPart{number, word})
	}
	return parts
}

func (p aliasPart) compare(q aliasPart) int {
	switch {
	case p.number != nil && q.number != nil:
		return p.number.Cmp(q.number)
	case p.number != nil:
		return -1
	case q.number != nil:
		return 1
	}
	return strings.Compare(p.word, q.word)
}
