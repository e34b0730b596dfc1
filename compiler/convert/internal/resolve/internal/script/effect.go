package script

import (
	"regexp"
	"slices"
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
	// test, if set, must pass for the actions to stand for it.
	test func(ledger) bool

	adds, removes []Fact
	concerns      []Fact // it does for these things what pkg does too
	needsDriver   bool   // it does for all drivers what pkg does too
	device        string // it removes this device file
	table         string // it takes the lines that match drops out of this table
	drops         *regexp.Regexp
}

// journal is what one run met, on any of its paths.
type journal struct {
	effects     []effect
	verdicts    map[site]verdict
	included    map[site]*program
	trap        site // where the trap for the shell's end was set
	doubtful    site // where it may end with a failure that it does not mean to report
	prints      bool
	asksZone    bool
	asksRelease bool
	foundAbsent bool // the test at hand has found that a path is not yet made
	scratch     int  // files that mktemp has named
}

func (r *run) record(e effect) {
	e.at, e.redirected = r.here, r.redirecting
	if len(r.callers) > 0 {
		e.caller = r.callers[0]
	}
	r.spend(1 + len(e.adds)/4)
	for _, f := range e.adds {
		if (f.Attr == "gid" || f.Attr == "uid") && !slices.Contains(r.ids, f) {
			r.ids = append(r.ids, f)
		}
	}
	r.log.effects = append(r.log.effects, e)
}

// remains records that the command at hand does what no action can.
func (r *run) remains(why string) { r.record(effect{other: true, why: why}) }

// notingAbsence runs a test. If its result rests on a path that the scripts have
// not yet made, it records the result for Outcome.Remainder.
func (r *run) notingAbsence(test func() int) int {
	r.log.foundAbsent = false
	status := test()
	switch {
	case r.open:
	case !r.log.foundAbsent || status == undecided:
		r.log.verdicts[r.here] |= kept
	case status == 0:
		r.log.verdicts[r.here] |= accounted
	default:
		r.log.verdicts[r.here] |= findsNothing
	}
	return status
}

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
