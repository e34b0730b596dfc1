package script

import (
	"maps"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
)

const (
	unknown   = symtext.Unknown
	undecided = symtext.Undecided
	// unset is the value of a variable that is known to have none.
	unset = "\x00"
	// terminal is the standard input that nothing was redirected to.
	terminal = unknown + "terminal"
)

// flow says how a state leaves the statement that it is in.
type flow int

const (
	running flow = iota
	breaking
	continuing
	returning
	exiting
)

// state is the shell, and what it has done, along one path through a script.
// A statement owns the state that it is given, and may change it.
type state struct {
	// vars has the variables and, under names that no variable can have, the
	// functions ("name()"), the scratch files ("/tmp/x") and the shell's settings.
	vars map[string]string
	// clouded says that text which could not be read may have set any variable.
	clouded bool
	args    []string
	status  int
	flow    flow
	levels  int // of loops that a break or continue has yet to leave
	// stop is the statement that ended the shell with an explicit status.
	stop    site
	in, out string
	// facts hold on this path. If lossy, more may. The slice is never changed in place.
	facts []Fact
	lossy bool
}

func (s *state) clone() *state {
	c := *s
	c.vars = maps.Clone(s.vars)
	return &c
}

func (s *state) with(status int) []*state {
	s.status = status
	return []*state{s}
}

func (s *state) sameFlow(t *state) bool {
	return s.flow == t.flow && s.levels == t.levels && s.stop == t.stop && (s.flow != exiting || s.status == t.status)
}

func (s *state) sameFacts(t *state) bool { return s.sameFlow(t) && slices.Equal(s.facts, t.facts) }

func (s *state) equal(t *state) bool {
	return s.status == t.status && s.clouded == t.clouded && s.lossy == t.lossy && s.in == t.in && s.out == t.out &&
		s.sameFacts(t) && slices.Equal(s.args, t.args) && maps.Equal(s.vars, t.vars)
}

// join makes s stand for t as well: what they disagree on becomes unknown.
func (s *state) join(t *state) {
	for name, value := range s.vars {
		if other, ok := t.vars[name]; !ok || other != value {
			s.vars[name] = unknown
		}
	}
	for name := range t.vars {
		if _, ok := s.vars[name]; !ok {
			s.vars[name] = unknown
		}
	}
	if !slices.Equal(s.args, t.args) {
		s.args = []string{symtext.Fields}
	}
	if s.status != t.status {
		s.status = undecided
	}
	if s.in != t.in {
		s.in = unknown
	}
	if s.out != t.out {
		s.out = unknown
	}
	both := common(s.facts, t.facts)
	s.lossy = s.lossy || t.lossy || len(both) != len(s.facts) || len(both) != len(t.facts)
	s.facts, s.clouded = both, s.clouded || t.clouded
}

// merge joins the states that are alike.
func merge(states []*state, alike func(s, t *state) bool) []*state {
	var merged []*state
	for _, s := range states {
		if i := slices.IndexFunc(merged, func(t *state) bool { return alike(s, t) }); i >= 0 {
			merged[i].join(s)
		} else {
			merged = append(merged, s)
		}
	}
	return merged
}

// joined returns one state that stands for all, of which there is at least one.
func joined(states []*state) *state {
	return merge(states, func(_, _ *state) bool { return true })[0]
}

// prune keeps paths apart while they are few, and gives up variables before facts.
func (r *run) prune(states []*state) []*state {
	if len(states) < 2 {
		return states
	}
	r.spend(len(states) * min(len(states), 2*maxPaths) * (1 + (len(states[0].vars)+len(states[0].facts))/32) / 4)
	states = merge(states, (*state).equal)
	if r.coarse && len(states) > 2 || len(states) > maxPaths {
		states = merge(states, (*state).sameFacts)
	}
	if len(states) > maxPaths {
		states = merge(states, (*state).sameFlow)
	}
	return states
}

// split sorts states by their exit status. One that is undecided goes both ways.
func (r *run) split(states []*state) (succeeded, failed, left []*state) {
	for _, s := range states {
		switch {
		case s.flow != running:
			left = append(left, s)
		case s.status == undecided:
			succeeded = append(succeeded, r.fork(s).with(0)...)
			failed = append(failed, s.with(1)...)
		case s.status == 0:
			succeeded = append(succeeded, s)
		default:
			failed = append(failed, s)
		}
	}
	return succeeded, failed, left
}

func (r *run) fork(s *state) *state {
	r.spend(len(s.vars) / 16)
	return s.clone()
}

func isScratchKey(name string) bool { return strings.HasPrefix(name, "/") }

// cloud forgets the variables, but for those that the installer sets.
func (s *state) cloud() {
	for name := range s.vars {
		if syntax.ValidName(name) && !slices.Contains(installerVariables, name) {
			delete(s.vars, name)
		}
	}
	delete(s.vars, workingDir)
	s.clouded = true
}
