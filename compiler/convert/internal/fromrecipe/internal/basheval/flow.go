package basheval

import (
	"bytes"
	"slices"

	"mvdan.cc/sh/v3/syntax"
)

func (s *Shell) binary(c *syntax.BinaryCmd) status {
	if c.Op == syntax.Pipe || c.Op == syntax.PipeAll {
		pipe, doubts := new(bytes.Buffer), s.doubts
		s.subshell(pipe, c.X)
		if s.doubts != doubts {
			return statusUnknown
		}
		s.stdin = pipe
		return s.subshell(s.stdout, c.Y)
	}
	switch left := s.run(c.X); {
	case left == statusUnknown:
		return s.skip(c.Y.Cmd)
	case s.running() && (left == 0) == (c.Op == syntax.AndStmt):
		return s.run(c.Y)
	default:
		return left
	}
}

func (s *Shell) ifClause(c *syntax.IfClause) status {
	for ; c != nil; c = c.Else {
		switch s.run(c.Cond...) {
		case statusUnknown:
			return s.skipBranches(c)
		case 0:
			return s.run(c.Then...)
		}
	}
	return 0
}

func (s *Shell) caseClause(c *syntax.CaseClause) status {
	doubts := s.doubts
	word, result, fallen := s.literal(c.Word), 0, false
	for _, item := range c.Items {
		matches := fallen || slices.ContainsFunc(item.Patterns, func(p *syntax.Word) bool { return s.matches(p, word) })
		if s.doubts != doubts {
			return s.skipBranches(c)
		}
		if !matches {
			continue
		}
		result = s.run(item.Stmts...)
		doubts, fallen = s.doubts, item.Op == syntax.Fallthrough
		if item.Op == syntax.Break {
			break
		}
	}
	return result
}

func (s *Shell) forClause(c *syntax.ForClause) status {
	doubts := s.doubts
	if l, ok := c.Loop.(*syntax.CStyleLoop); ok {
		next := l.Init
		return s.loop(c, c.Do, func() status {
			doubts := s.doubts
			s.arithmetic(next)
			next = l.Post
			return s.unlessDoubted(doubts, Status(l.Cond == nil || s.arithmetic(l.Cond) != 0))
		})
	}
	l, ok := c.Loop.(*syntax.WordIter)
	if !ok || c.Select {
		s.Refuse("select needs a terminal")
		return s.skipBranches(c)
	}
	items := s.fields(l.Items)
	if !l.InPos.IsValid() {
		items = s.lookup("@").List
	}
	if s.doubts != doubts {
		return s.skipBranches(c)
	}
	return s.loop(c, c.Do, func() status {
		if len(items) == 0 {
			return 1
		}
		s.Set(l.Name.Value, items[0])
		items = items[1:]
		return 0
	})
}

// loop runs body for as long as next succeeds.
func (s *Shell) loop(whole syntax.Command, body []*syntax.Stmt, next func() status) status {
	// A loop that waits for a refused command, such as a dialog, would never end.
	const maxDoubts = 100
	result, doubts := 0, s.doubts
	for s.running() && s.step() {
		if more := next(); more == statusUnknown || s.doubts > doubts+maxDoubts {
			return s.skipBranches(whole)
		} else if more != 0 {
			break
		}
		result = s.run(body...)
		if j := s.unwinding; j.loops > 1 {
			s.unwinding.loops--
		} else if j.loops == 1 {
			s.unwinding = jump{}
			if j.word == "break" {
				break
			}
		}
	}
	return result
}
