package script

import (
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
)

// round runs a loop's body once, and parts the states that go round again from the others.
func (r *run) round(body []*syntax.Stmt, states []*state) (again, left []*state) {
	r.loops++
	defer func() { r.loops-- }()
	for _, s := range r.stmts(body, states...) {
		if s.flow == breaking || s.flow == continuing {
			s.levels--
			if s.levels == 0 {
				was := s.flow
				s.flow = running
				if was == breaking {
					left = append(left, s)
					continue
				}
			}
		}
		if s.flow == running {
			again = append(again, s)
		} else {
			left = append(left, s)
		}
	}
	return again, left
}

// loop repeats step. After exact rounds, or once it is clear that their number is
// not known, it joins the states of all rounds until another adds nothing.
func (r *run) loop(states []*state, exact int, step func([]*state) (again, left []*state)) []*state {
	var done []*state
	var all *state
	for rounds, uncertain := 0, 0; len(states) > 0 && !r.exhausted; rounds++ {
		r.spend(1)
		if uncertain > 2 || r.coarse && uncertain > 0 || rounds >= exact {
			s := joined(states)
			if all != nil {
				s.join(all)
				if s.equal(all) {
					break
				}
			}
			all, states = r.fork(s), []*state{s}
		}
		var left []*state
		states, left = step(states)
		if slices.ContainsFunc(left, func(s *state) bool { return s.flow == running }) {
			uncertain++
		}
		done = r.prune(append(done, left...))
	}
	return done
}

func (r *run) whileClause(clause *syntax.WhileClause, s *state) []*state {
	return r.loop([]*state{s}, maxRounds, func(states []*state) (again, left []*state) {
		goOn, stop, gone := r.condition(clause.Cond, states...)
		if clause.Until {
			goOn, stop = stop, goOn
		}
		for _, s := range stop {
			s.status = 0
		}
		again, left = r.round(clause.Do, goOn)
		return again, slices.Concat(left, stop, gone)
	})
}

func (r *run) forClause(iter *syntax.WordIter, body []*syntax.Stmt, s *state) []*state {
	words := s.args
	if iter.InPos.IsValid() {
		words = r.fields(iter.Items, s)
	}
	once := func(word string, states []*state) (again, left []*state) {
		for _, s := range states {
			s.vars[iter.Name.Value] = word
		}
		return r.round(body, states)
	}
	var done []*state
	states := s.with(0)
	for _, word := range words {
		var left []*state
		if !strings.Contains(word, symtext.Fields) {
			states, left = once(word, states)
		} else {
			var skipped []*state
			left = r.loop(states, 1, func(states []*state) (again, left []*state) {
				for _, s := range states {
					skipped = append(skipped, r.fork(s))
				}
				return once(unknown, states)
			})
			states = r.prune(skipped)
		}
		done = r.prune(append(done, left...))
	}
	return append(done, states...)
}
