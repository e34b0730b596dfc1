package script

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Reasons why a line remains.
const (
	whyUnknown   = "a value is not known"
	whyMalformed = "its arguments are not understood"
	whyFails     = "reports a failure, on a condition that pkg does not check"
)

// effect is something that a command may do to the system. The zero effect is
// one that pkg has in any case.
type effect struct {
	at, caller site // the command, and the outermost call that led to it
	redirected bool

	other bool // no action can stand for it
	why   string

	adds, removes []Fact
	concerns      []Fact // it does for these things what pkg does too
	needsDriver   bool   // it does for all drivers what pkg does too
	device        string // it removes this device file
	table         string // it takes the lines that match drops out of this table
	drops         *regexp.Regexp
}

// journal is what one run met, on any of its paths.
type journal struct {
	effects  []effect
	verdicts map[site]verdict
	included map[site]*program
	trap     site // where the trap for the shell's end was set
	doubtful site // where it may end with a failure that it does not mean to report
	prints   bool
	asksZone bool
	scratch  int // files that mktemp has named
}

func (r *run) record(e effect) {
	e.at, e.redirected = r.here, r.redirecting
	if len(r.callers) > 0 {
		e.caller = r.callers[0]
	}
	r.spend(1 + len(e.adds)/4)
	for _, f := range e.adds {
		if f.Attr == "gid" && !slices.Contains(r.gids, f) {
			r.gids = append(r.gids, f)
		}
	}
	r.log.effects = append(r.log.effects, e)
}

// remains records that the command at hand does what no action can.
func (r *run) remains(why string) { r.record(effect{other: true, why: why}) }

// answered records the result of a search, for Outcome.Remainder.
func (r *run) answered(output string, status int) {
	switch {
	case r.open:
	case status > 0 && output == "":
		r.log.verdicts[r.here] |= findsNothing
	default:
		r.log.verdicts[r.here] |= kept
	}
}

// ledger is the facts that become actions.
type ledger struct {
	facts []Fact
	holds map[Fact]bool
}

// accounts reports whether the actions make an effect needless, and if not, why not.
func (l ledger) accounts(e effect, removing bool) (why string, ok bool) {
	if e.other || removing && len(e.adds) > 0 {
		return e.why, false
	}
	for _, f := range e.adds {
		switch {
		case l.holds[f]:
		case f.Attr == "" || l.holds[f.subject()]:
			return "it depends on what is only known during the installation", false
		default:
			return "the package does not add the " + string(f.Type) + " " + f.Name, false
		}
	}
	for _, f := range slices.Concat(e.removes, e.concerns) {
		if !l.holds[f.subject()] {
			return "the package does not add the " + string(f.Type) + " " + f.Name, false
		}
	}
	switch {
	case e.needsDriver || e.device != "":
		words := strings.FieldsFunc(e.device, func(c rune) bool { return strings.ContainsRune("/@:", c) })
		return "", slices.ContainsFunc(l.facts, func(f Fact) bool {
			return f.Type == ips.Driver && (e.needsDriver || slices.ContainsFunc(words[1:], func(word string) bool {
				rest, ok := strings.CutPrefix(word, f.Name)
				return ok && (rest == "" || strings.ContainsAny(rest[:1], "0123456789*?["))
			}))
		})
	case e.drops != nil:
		return "", !e.drops.MatchString("x") && slices.ContainsFunc(l.facts, func(f Fact) bool {
			line, ok := tableLine(e.table, f)
			return ok && e.drops.MatchString(line)
		})
	}
	return "", true
}
