package script

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// ledger is the facts that become actions.
type ledger struct {
	facts   []Fact
	holds   map[Fact]bool
	objects map[string]Object
	// read has the words of the scripts that keep their markers.
	read map[string]bool
}

// newLedger also counts a value as held if a later command replaces it with one
// that holds, as a second chmod does.
func (a *analysis) newLedger(facts []Fact) ledger {
	l := ledger{facts: facts, holds: setOf(facts), objects: a.Objects, read: map[string]bool{}}
	settled := map[Fact]bool{}
	for _, f := range facts {
		settled[f.slot()] = true
	}
	for f, replaced := range a.replaced {
		l.holds[f] = l.holds[f] || replaced && settled[f.slot()]
	}
	return l
}

// attribute returns the owner, group or mode with which a path is delivered.
func (l ledger) attribute(file, name string) string {
	if i := slices.IndexFunc(l.facts, func(f Fact) bool { return f.slot() == Fact{Type: Path, Name: file, Attr: name} }); i >= 0 {
		return l.facts[i].Value
	}
	return l.objects[file].attribute(name)
}

// hasBelow reports whether the scripts' actions deliver something below a directory.
func (l ledger) hasBelow(dir string) bool {
	return slices.ContainsFunc(l.facts, func(f Fact) bool { return f.Type == Path && isBelow(f.Name, dir) })
}

// has reports whether the package delivers the thing that a fact describes.
func (l ledger) has(f Fact) bool {
	return l.holds[f.subject()] || f.Type == Path && l.objects[f.Name].Type != ""
}

// accounts reports whether the actions make an effect needless, and if not, why not.
func (l ledger) accounts(e effect, removing bool) (why string, ok bool) {
	if e.other || removing && len(e.adds) > 0 || e.test != nil && !e.test(l) {
		return e.why, false
	}
	for _, f := range e.adds {
		switch {
		case l.holds[f], f.Type == Path && f.Attr != "" && l.attribute(f.Name, f.Attr) == f.Value:
		case f.Attr == "" || l.has(f) || f.Type == Path || f.Type == Service:
			return "it depends on what is only known during the installation", false
		default:
			return "the package does not add the " + string(f.Type) + " " + f.Name, false
		}
	}
	for _, f := range slices.Concat(e.removes, e.concerns) {
		if !l.has(f) && f.Type == Path {
			return whyForeign, false
		} else if !l.has(f) {
			return "the package does not add the " + string(f.Type) + " " + f.Name, false
		}
	}
	return "", l.accountsForDriverWork(e)
}

// accountsForDriverWork reports whether the device files or table lines that an effect touches are those of driver actions.
func (l ledger) accountsForDriverWork(e effect) bool {
	switch {
	case e.needsDriver || e.device != "":
		words := strings.FieldsFunc(e.device, func(c rune) bool { return strings.ContainsRune("/@:", c) })
		return slices.ContainsFunc(l.facts, func(f Fact) bool {
			return f.Type == ips.Driver && (e.needsDriver || slices.ContainsFunc(words[1:], func(word string) bool {
				rest, ok := strings.CutPrefix(word, f.Name)
				return ok && (rest == "" || strings.ContainsAny(rest[:1], "0123456789*?["))
			}))
		})
	case e.drops != nil:
		return !e.drops.MatchString("x") && slices.ContainsFunc(l.facts, func(f Fact) bool {
			line, ok := tableLine(e.table, f)
			return ok && e.drops.MatchString(line)
		})
	}
	return true
}
