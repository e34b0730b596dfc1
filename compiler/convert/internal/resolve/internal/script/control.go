package script

import (
	"maps"
	"slices"

	"mvdan.cc/sh/v3/syntax"
)

func (r *run) condition(list []*syntax.Stmt, states ...*state) (succeeded, failed, left []*state) {
	r.testing++
	defer func() { r.testing-- }()
	return r.split(r.stmts(list, states...))
}

func (r *run) ifClause(clause *syntax.IfClause, s *state) []*state {
	var done []*state
	waiting := []*state{s}
	for ; clause != nil && len(clause.Cond) > 0; clause = clause.Else {
		succeeded, failed, left := r.condition(clause.Cond, waiting...)
		done, waiting = slices.Concat(done, left, r.stmts(clause.Then, succeeded...)), failed
	}
	if clause != nil {
		return append(done, r.stmts(clause.Then, waiting...)...)
	}
	for _, s := range waiting {
		s.status = 0
	}
	return append(done, waiting...)
}

func (r *run) binary(cmd *syntax.BinaryCmd, s *state) []*state {
	if cmd.Op != syntax.AndStmt && cmd.Op != syntax.OrStmt {
		return r.pipe(cmd, s)
	}
	goOn, skip, left := r.condition([]*syntax.Stmt{cmd.X}, s)
	if cmd.Op == syntax.OrStmt {
		goOn, skip = skip, goOn
	}
	return slices.Concat(left, skip, r.stmts([]*syntax.Stmt{cmd.Y}, goOn...))
}

// subshell runs body in a copy of the shell. What it does to the system lasts.
func (r *run) subshell(s *state, body func(*state) []*state) []*state {
	child := r.fork(s)
	delete(child.vars, exitTrap)
	states := r.finish(body(child))
	for i, t := range states {
		vars := s.vars
		if i < len(states)-1 {
			vars = maps.Clone(vars)
		}
		for name, value := range t.vars {
			if isScratchKey(name) {
				vars[name] = value
			}
		}
		t.vars, t.args, t.clouded, t.flow, t.levels, t.stop = vars, s.args, s.clouded, running, 0, site{}
	}
	return r.prune(states)
}

// finish runs the trap that a shell has set for its end.
func (r *run) finish(states []*state) []*state {
	var ended []*state
	for _, s := range states {
		trap := s.vars[exitTrap]
		if trap == "" {
			ended = append(ended, s)
			continue
		}
		status, stop := s.status, s.stop
		s.flow, s.stop, r.here = running, site{}, r.log.trap
		for _, t := range r.eval(trap, s) {
			if t.flow != exiting {
				t.status, t.stop = status, stop
			}
			ended = append(ended, t)
		}
	}
	return ended
}

// capture runs body in a subshell, and leaves its output in each state's out.
func (r *run) capture(s *state, body func(*state) []*state) []*state {
	defer func(was sink) { r.sink = was }(r.sink)
	r.sink = toState
	return r.subshell(s, func(s *state) []*state {
		s.out = ""
		return body(s)
	})
}

// pipe runs the last command in a subshell, as the Bourne shell does. The Korn
// shell does not, so the variables that it sets are unknown afterwards.
func (r *run) pipe(cmd *syntax.BinaryCmd, s *state) []*state {
	in, out := s.in, s.out
	r.testing++
	piped := r.capture(s, func(s *state) []*state { return r.stmt(cmd.X, s) })
	r.testing--
	return r.each(piped, func(s *state) []*state {
		s.in, s.out = s.out, out
		changed := map[string]string{}
		states := r.subshell(s, func(child *state) []*state {
			states := r.stmt(cmd.Y, child)
			for _, t := range states {
				r.givesUp(t, s.facts)
				for name, value := range t.vars {
					if syntax.ValidName(name) && value != s.vars[name] {
						changed[name] = unknown
					}
				}
			}
			return states
		})
		for _, t := range states {
			t.in = in
			maps.Copy(t.vars, changed)
		}
		return states
	})
}

// givesUp deals with an "exit 1" at the end of a pipe, which means to fail the
// script, although the Bourne shell goes on. What it took back first still counts.
func (r *run) givesUp(s *state, before []Fact) {
	if s.flow == exiting && s.status == 1 && !r.open {
		here := r.here
		r.here = s.stop
		r.remains(whyFails)
		r.here, s.facts = here, union(before, s.facts)
	}
}

func (r *run) caseClause(clause *syntax.CaseClause, s *state) []*state {
	word := r.text(clause.Word, s)
	var done, falling []*state
	waiting := []*state{s}
	for _, item := range clause.Items {
		for _, s := range waiting {
			s.status = 1
			for _, pattern := range item.Patterns {
				s.status = or(s.status, match(r.pattern(pattern, s), word))
			}
		}
		matched, others, _ := r.split(waiting)
		matched = r.stmts(item.Stmts, append(matched, falling...)...)
		waiting, falling = others, nil
		switch item.Op {
		case syntax.Break:
			done = append(done, matched...)
		case syntax.Fallthrough:
			falling = matched
		default:
			done = append(done, r.each(matched, func(s *state) []*state { return r.unreadable(s, "this kind of case is not followed") })...)
		}
	}
	for _, s := range waiting {
		s.status = 0
	}
	return slices.Concat(done, falling, waiting)
}
