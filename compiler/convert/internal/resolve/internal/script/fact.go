package script

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// Fact is one attribute of a driver, user, group, Path or Service. With no Attr,
// it says that the thing exists.
type Fact struct {
	Type        ips.Type
	Name        string
	Attr, Value string
}

// subject returns the fact that the thing which f describes exists.
func (f Fact) subject() Fact { return Fact{Type: f.Type, Name: f.Name} }

// slot returns the fact without its value.
func (f Fact) slot() Fact { return Fact{Type: f.Type, Name: f.Name, Attr: f.Attr} }

func (f Fact) with(attr string, values ...string) []Fact {
	var facts []Fact
	for _, value := range values {
		facts = append(facts, Fact{f.Type, f.Name, attr, value})
	}
	return facts
}

// isUnwritable reports whether pkg would refuse the value, or the build take a part of it for a macro.
func (f Fact) isUnwritable() bool {
	return f.Value != "" && (strings.Contains(f.Value, "$(") || ips.NewAction(ips.Set, "name", "fact", "value", f.Value).Validate() != nil)
}

func setOf(facts []Fact) map[Fact]bool {
	set := make(map[Fact]bool, len(facts))
	for _, f := range facts {
		set[f] = true
	}
	return set
}

// common returns the facts of a that b has too.
func common(a, b []Fact) []Fact {
	if slices.Equal(a, b) {
		return a
	}
	inB := setOf(b)
	return slices.DeleteFunc(slices.Clone(a), func(f Fact) bool { return !inB[f] })
}

// union returns a, and then the facts of b that are new.
func union(a, b []Fact) []Fact {
	seen, all := setOf(a), slices.Clip(a)
	for _, f := range b {
		if !seen[f] {
			seen[f], all = true, append(all, f)
		}
	}
	return all
}

// add records that the command at hand makes facts true.
func (r *run) add(s *state, facts ...Fact) {
	if slices.ContainsFunc(facts, Fact.isUnwritable) {
		r.remains("a manifest cannot hold one of its values")
		return
	}
	r.record(effect{adds: facts})
	r.spend((len(s.facts) + len(facts)) / 8)
	if !r.open {
		s.facts = union(s.facts, facts)
	}
	r.exhausted = r.exhausted || len(s.facts) > maxFacts
}

// set is add for attributes that have one value, which replaces any before it.
func (r *run) set(s *state, facts ...Fact) {
	if slices.ContainsFunc(facts, Fact.isUnwritable) {
		r.remains("a manifest cannot hold one of its values")
		return
	}
	r.record(effect{adds: facts})
	r.put(s, facts...)
}

// put makes facts true in a state, in place of other values of their attributes.
func (r *run) put(s *state, facts ...Fact) {
	r.spend((len(s.facts) + len(facts)) / 32)
	if r.open {
		return
	}
	s.facts = slices.Clone(s.facts)
	for _, f := range facts {
		if i := slices.IndexFunc(s.facts, func(old Fact) bool { return old.slot() == f.slot() }); i >= 0 {
			r.replaced[s.facts[i]], s.facts[i] = true, f
		} else {
			s.facts = append(s.facts, f)
		}
	}
	r.exhausted = r.exhausted || len(s.facts) > maxFacts
}

// remove records that the command at hand undoes facts. A thing goes with its attributes.
func (r *run) remove(s *state, facts ...Fact) {
	r.record(effect{removes: facts})
	r.spend(len(s.facts) / 8)
	gone := setOf(facts)
	s.facts = slices.DeleteFunc(slices.Clone(s.facts), func(f Fact) bool {
		// rem_drv leaves devlink.tab alone.
		return gone[f] || gone[f.subject()] && f.Attr != "devlink"
	})
}

// exists returns the exit status of asking whether a fact holds. One that the
// package's scripts can bring about is taken not to hold until they do.
func (r *run) exists(f Fact, s *state) int {
	switch {
	case slices.Contains(s.facts, f):
		return 0
	case !r.open && !s.lossy && slices.Contains(r.possible, f):
		return 1
	}
	return undecided
}

// succeeds is the exit status of a well-formed command: its failure is followed
// only to see what the script would do about it.
func (r *run) succeeds() int {
	if r.open {
		return undecided
	}
	return 0
}
