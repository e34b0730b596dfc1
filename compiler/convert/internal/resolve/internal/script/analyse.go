// Package script finds out what a package's install scripts do, without running
// them. It follows all paths through a script with values that may be unknown.
//
// Each script is followed twice over. Runs that assume nothing list every effect
// that it may have. A run of a first installation finds the drivers, accounts,
// files and services that it makes on every path that succeeds: these become
// actions. An effect that the actions do not stand for remains for a person.
package script

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Names are the scripts that can be analysed, in the order in which they run.
var Names = []string{"request", "checkinstall", "preinstall", ClassWork, "postinstall", "preremove", "postremove"}

// ClassWork names a script that stands for what classes do while files are installed.
const ClassWork = "classes"

// Package is a package on one architecture. Its paths start with a slash.
type Package struct {
	Arch    string
	Params  map[string]string // of pkginfo
	BaseDir string
	// Scripts are by name. One that was not found has no text.
	Scripts map[string]File
	Modules []string // the drivers whose modules it delivers
	Reboots bool     // it has an action with reboot-needed
	// Classes are the ones that checkinstall chooses, sorted, if the entries of all others are left out.
	Classes []string
	Objects map[string]Object              // what it delivers
	Foreign func(path string) bool         // another package delivers the path, or something below it
	Uses    func(variable string) bool     // one of its entries or class scripts names the variable
	Payload func(path string) (File, bool) // reads a file that it delivers
	Find    func(name string) (File, bool) // reads a file that lies with the scripts
}

// Claim is a fact that the scripts are sure to bring about.
type Claim struct {
	Fact
	Script     string // the name of the one that does
	GlobalOnly bool   // it does not in a non-global zone
	Manifest   string // of a Service, if it is the package's
	Kept       bool   // of a Path: the scripts look whether it is there already
}

// Result is what a package's scripts amount to.
type Result struct {
	Claims   []Claim
	Classes  []string            // those that checkinstall is sure to choose, sorted, or nil
	Outcomes map[string]*Outcome // by the name of each script that was found
}

// Analyser keeps the files that it has parsed. The zero value is ready for use.
type Analyser struct {
	programs map[File]*program
}

func (a *Analyser) parsed(f File) *program {
	if a.programs[f] == nil {
		if a.programs == nil {
			a.programs = map[File]*program{}
		}
		a.programs[f] = parse(f)
	}
	return a.programs[f]
}

// Analyse analyses a package's scripts. If ctx ends, the result is incomplete.
func (a *Analyser) Analyse(ctx context.Context, p *Package) Result {
	work := a.begin(p)
	names := slices.DeleteFunc(slices.Clone(Names), func(name string) bool { return p.Scripts[name].Text == "" })
	runs := map[string][]*run{}
	for _, name := range names {
		runs[name] = work.explore(ctx, name)
	}
	facts, inZone, origin := work.firstInstallation(ctx, names, runs)
	result := Result{Outcomes: map[string]*Outcome{}}
	if classes, ok := answerTo("CLASSES", facts); ok {
		result.Classes = strings.Fields(classes)
	}
	facts = work.complete(union(inEveryZone(facts, inZone), work.stopped))
	for _, f := range facts {
		globalOnly := f.Type != ips.Driver && f.Type != Service && !inZone[f.subject()] && !inZone[f]
		result.Claims = append(result.Claims, Claim{f, origin[f], globalOnly, work.definedIn[f.Name], work.tested[f.Name]})
	}
	book := work.newLedger(facts)
	// An answer of checkinstall matters as long as a later script that reads it is left.
	for _, name := range slices.Backward(names) {
		for _, r := range runs[name] {
			if r.log.asksRelease && r.release == "" {
				old, _ := work.follow(ctx, scenario{script: name, open: true, release: solaris10}, nil)
				runs[name] = append(runs[name], old)
				break
			}
		}
		result.Outcomes[name] = newOutcome(a.parsed(p.Scripts[name]), runs[name], book)
		if len(result.Outcomes[name].Remains) > 0 {
			maps.Copy(book.read, work.mentions(name))
		}
	}
	return result
}

// explore finds all that a script may do, on the running system and with pkgadd -R.
func (a *analysis) explore(ctx context.Context, name string) (runs []*run) {
	for _, root := range []string{"", otherRoot} {
		r, _ := a.follow(ctx, scenario{script: name, open: true, root: root}, nil)
		runs = append(runs, r)
		if r.exhausted {
			break
		}
		if !r.removing() {
			a.possible = union(a.possible, r.additions())
		}
	}
	return runs
}

// firstInstallation follows the scripts in turn, and adds these runs to the
// others. It returns the facts that hold afterwards in the global zone, those
// that hold in any other, and the script that brings each about.
func (a *analysis) firstInstallation(ctx context.Context, names []string, runs map[string][]*run) ([]Fact, map[Fact]bool, map[Fact]string) {
	var facts, inZone []Fact
	origin := map[Fact]string{}
	for _, name := range names {
		if slices.ContainsFunc(runs[name], func(r *run) bool { return r.exhausted }) {
			continue
		}
		r, after := a.follow(ctx, scenario{script: name}, facts)
		runs[name] = append(runs[name], r)
		if r.removing() {
			for _, f := range a.stopped {
				origin[f] = name
			}
			continue
		}
		if r.log.asksZone {
			_, inZone = a.follow(ctx, scenario{script: name, nonGlobal: true}, inZone)
		} else {
			had := setOf(facts)
			inZone = union(inZone, slices.DeleteFunc(slices.Clone(after), func(f Fact) bool { return had[f] }))
		}
		for _, f := range after {
			origin[f] = cmp.Or(origin[f], name)
			origin[f.subject()] = cmp.Or(origin[f.subject()], name)
		}
		facts = after
	}
	return facts, setOf(inZone), origin
}

func (r *run) additions() []Fact {
	var facts []Fact
	for _, e := range r.log.effects {
		facts = append(facts, e.adds...)
	}
	facts = union(nil, facts)
	if len(facts) > maxFacts {
		r.exhausted = true
		return nil
	}
	return facts
}

// follow runs a script from the facts given, and returns those that hold after
// every path on which it succeeds.
func (a *analysis) follow(ctx context.Context, c scenario, facts []Fact) (*run, []Fact) {
	p := a.parsed(a.Scripts[c.script])
	r := &run{
		ctx: ctx, analysis: a, scenario: c, coarse: p.heavy, assigned: map[string]bool{}, opaque: map[string]bool{},
		log: &journal{verdicts: map[site]verdict{}, included: map[site]*program{}},
	}
	var succeeded []*state
	for _, s := range r.finish(r.program(p, r.start(facts))) {
		if r.ends(p, s) {
			succeeded = append(succeeded, s)
		}
	}
	if r.exhausted && !r.coarse {
		p.heavy = true
		return a.follow(ctx, c, facts)
	}
	if r.exhausted || len(succeeded) == 0 {
		return r, facts
	}
	return r, joined(succeeded).facts
}

// ends reports whether pkgadd goes on after a path, and records what its exit status asks for.
func (r *run) ends(p *program, s *state) bool {
	explicit := s.stop.file != nil
	r.here = s.stop
	if !explicit && len(p.stmts) > 0 {
		r.here = site{file: p, line: int(p.stmts[len(p.stmts)-1].Pos().Line())}
	}
	reboots := s.status == 10 || s.status == 20 || s.status == 12 || s.status == 22
	warns := s.status == 2
	switch {
	case r.open || s.status == 0 || reboots && r.Reboots:
	case reboots:
		r.remains("asks for a reboot")
	case explicit && s.status != undecided:
		r.remains(whyFails)
	default:
		r.log.doubtful = r.here
	}
	return !explicit || s.status == 0 || s.status == undecided || reboots || warns
}
