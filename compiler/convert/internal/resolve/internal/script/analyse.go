// Package script finds out what a package's install scripts do, without running
// them. It follows all paths through a script with values that may be unknown.
//
// Each script is followed twice over. Runs that assume nothing list every effect
// that it may have. A run of a first installation finds the drivers, users and
// groups that it makes on every path that succeeds: these become actions. An
// effect that the actions do not stand for remains for a person.
package script

import (
	"context"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Names are the scripts that can be analysed, in the order in which they run.
var Names = []string{"request", "checkinstall", "preinstall", "postinstall", "preremove", "postremove"}

// Package is a package on one architecture. Its paths start with a slash.
type Package struct {
	Arch    string
	Params  map[string]string // of pkginfo
	BaseDir string
	// Scripts are by name. One that was not found has no text.
	Scripts   map[string]File
	Modules   []string // the drivers whose modules it delivers
	Manifests []string // the service manifests that pkg will have imported
	Reboots   bool     // it has an action with reboot-needed
	Delivers  func(path string) bool
	Payload   func(path string) (File, bool) // reads a file that it delivers
	Find      func(name string) (File, bool) // reads a file that lies with the scripts
}

// Claim is a fact that the scripts are sure to bring about.
type Claim struct {
	Fact
	Script     string // the name of the one that does
	GlobalOnly bool   // it does not in a non-global zone
}

// Result is what a package's scripts amount to.
type Result struct {
	Claims   []Claim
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

// analysis is the work on one Package.
type analysis struct {
	*Analyser
	*Package
	possible []Fact // what the install scripts may bring about
	gids     []Fact
	words    map[string]map[string]bool
}

// Analyse analyses a package's scripts. If ctx ends, the result is incomplete.
func (a *Analyser) Analyse(ctx context.Context, p *Package) Result {
	work := &analysis{Analyser: a, Package: p, words: map[string]map[string]bool{}}
	names := slices.DeleteFunc(slices.Clone(Names), func(name string) bool { return p.Scripts[name].Text == "" })
	runs := map[string][]*run{}
	for _, name := range names {
		for _, root := range []string{"", otherRoot} {
			r, _ := work.follow(ctx, scenario{script: name, open: true, root: root}, nil)
			if runs[name] = append(runs[name], r); r.exhausted {
				break
			}
			if !r.removing() {
				work.possible = union(work.possible, r.additions())
			}
		}
	}
	var facts, inZone []Fact
	origin := map[Fact]string{}
	for _, name := range names {
		if slices.ContainsFunc(runs[name], func(r *run) bool { return r.exhausted }) {
			continue
		}
		r, after := work.follow(ctx, scenario{script: name}, facts)
		if runs[name] = append(runs[name], r); r.removing() {
			continue
		}
		if r.log.asksZone {
			_, inZone = work.follow(ctx, scenario{script: name, nonGlobal: true}, inZone)
		} else {
			had := setOf(facts)
			inZone = union(inZone, slices.DeleteFunc(slices.Clone(after), func(f Fact) bool { return had[f] }))
		}
		for _, f := range after {
			for _, f := range []Fact{f, f.subject()} {
				if origin[f] == "" {
					origin[f] = name
				}
			}
		}
		facts = after
	}
	facts = work.complete(facts)
	result, book, everywhere := Result{Outcomes: map[string]*Outcome{}}, ledger{facts, setOf(facts)}, setOf(inZone)
	for _, f := range facts {
		result.Claims = append(result.Claims, Claim{f, origin[f], f.Type != ips.Driver && !everywhere[f.subject()]})
	}
	for _, name := range names {
		result.Outcomes[name] = newOutcome(a.parsed(p.Scripts[name]), runs[name], book)
	}
	return result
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

// complete drops the facts that make no whole action. A driver that the scripts
// only update is the package's to describe if it delivers the module.
func (a *analysis) complete(facts []Fact) []Fact {
	for _, f := range facts {
		if f.Type == ips.Driver && f.Attr != "devlink" && slices.Contains(a.Modules, f.Name) && !slices.Contains(a.possible, f.subject()) {
			facts = union(facts, []Fact{f.subject()})
		}
	}
	whole := setOf(facts)
	grouped := map[string]bool{}
	for _, f := range facts {
		// A user cannot be made without its groups.
		if group := (Fact{Type: ips.Group, Name: f.Value}); f.Attr == "group" || f.Attr == "group-list" {
			grouped[f.Name] = grouped[f.Name] || f.Attr == "group"
			if !whole[group] && slices.Contains(a.possible, group) {
				delete(whole, f.subject())
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(facts), func(f Fact) bool { return !whole[f.subject()] || f.Type == ips.User && !grouped[f.Name] })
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
	if r.here = s.stop; !explicit && len(p.stmts) > 0 {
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
