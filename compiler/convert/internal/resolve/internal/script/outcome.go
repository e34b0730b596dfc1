package script

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// verdict says what became of a command, over all the times that it was met.
type verdict int

const (
	accounted    verdict = 1 << iota // actions do its work
	findsNothing                     // it is a search that fails at a first installation
	kept
)

// Line is a line of a script whose work no action does.
type Line struct {
	File   string
	Number int
	Text   string
	Why    string // may be empty
}

// Outcome is what is left of one script.
type Outcome struct {
	// Remains is empty if the actions account for all of the script.
	Remains []Line
	// Prints says that it has messages for whoever installs the package.
	Prints bool

	program  *program
	verdicts map[site]verdict
	included map[site]*program
}

func newOutcome(p *program, runs []*run, book ledger) *Outcome {
	o := &Outcome{program: p, verdicts: map[site]verdict{}, included: map[site]*program{}}
	whys := map[site]string{}
	note := func(at site, why string) {
		if at.file != nil {
			line := site{file: at.file, line: at.line}
			whys[line] = cmp.Or(whys[line], why)
		}
	}
	var doubtful site
	reached := map[site]bool{}
	for _, r := range runs {
		if r.exhausted {
			clear(whys)
			clear(o.verdicts)
			note(site{file: p, line: 1}, "the script is too long or too deeply nested to follow; read all of it")
			break
		}
		for _, e := range r.log.effects {
			why, ok := book.accounts(e, r.removing())
			if r.release == "" {
				reached[e.at] = true
			} else if !reached[e.at] {
				why = "only Solaris 10 comes here: on 5.11 the script leaves this out"
			}
			if !ok {
				o.verdicts[e.at] |= kept
				note(e.at, why)
				note(e.caller, "")
			} else if !e.redirected || len(e.adds) > 0 && e.adds[0].Type != Path {
				o.verdicts[e.at] |= accounted
			}
		}
		o.merge(r.log.verdicts, r.log.included)
		o.Prints, doubtful = o.Prints || !r.open && r.log.prints, cmp.Or(doubtful, r.log.doubtful)
	}
	if len(whys) == 0 {
		note(doubtful, "its exit status decides whether the installer goes on")
	}
	lines := map[*program][]string{}
	for at, why := range whys {
		if lines[at.file] == nil {
			lines[at.file] = strings.Split(at.file.Text, "\n")
		}
		text := lines[at.file][min(max(at.line, 1), len(lines[at.file]))-1]
		o.Remains = append(o.Remains, Line{at.file.Name, at.line, strings.TrimSpace(text), why})
	}
	o.sort()
	return o
}

func (o *Outcome) merge(verdicts map[site]verdict, included map[site]*program) {
	for at, v := range verdicts {
		o.verdicts[at] |= v
	}
	maps.Copy(o.included, included)
}

// Merge adds the outcome of the same script on another architecture, from the same Analyser.
func (o *Outcome) Merge(other *Outcome) {
	o.merge(other.verdicts, other.included)
	o.Remains, o.Prints = append(o.Remains, other.Remains...), o.Prints || other.Prints
	o.sort()
}

func (o *Outcome) sort() {
	slices.SortFunc(o.Remains, func(a, b Line) int {
		return cmp.Or(strings.Compare(a.File, b.File), a.Number-b.Number, strings.Compare(b.Why, a.Why))
	})
	o.Remains = slices.CompactFunc(o.Remains, func(a, b Line) bool { return a.File == b.File && a.Number == b.Number })
}

// Remainder returns the script as it is to run after pkg has installed the
// actions. Their commands do nothing, a search for what they add finds nothing,
// as it did at a first installation, and included files are written out.
func (o *Outcome) Remainder() string {
	text := o.rewrite(o.program, nil)
	if parse(File{Text: text}).fault != "" {
		return o.program.Text
	}
	return text
}

func (o *Outcome) rewrite(p *program, within []*program) string {
	edits := map[site]string{}
	for at, v := range o.verdicts {
		switch v {
		case accounted:
			edits[at] = "true"
		case findsNothing:
			edits[at] = "false"
		}
	}
	within = append(within, p)
	for at, included := range o.included {
		if at.file == p && len(within) < 4 && !slices.Contains(within, included) {
			edits[at] = "{ :\n" + o.rewrite(included, within) + "\n}"
		}
	}
	var b strings.Builder
	done := 0
	for _, at := range slices.SortedFunc(maps.Keys(edits), func(a, b site) int { return a.start - b.start }) {
		if at.file == p && done <= at.start && at.start < at.end && at.end <= len(p.Text) {
			b.WriteString(p.Text[done:at.start] + edits[at])
			done = at.end
		}
	}
	return b.String() + p.Text[done:]
}
