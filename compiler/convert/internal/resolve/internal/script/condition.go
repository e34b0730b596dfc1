package script

import (
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
)

// not, or and and are the logic of exit statuses, which may be undecided.
func not(a int) int {
	if a == undecided {
		return a
	}
	return symtext.Status(a != 0)
}

func or(a, b int) int {
	switch {
	case a == 0 || b == 0:
		return 0
	case a == undecided || b == undecided:
		return undecided
	}
	return 1
}

func and(a, b int) int { return not(or(not(a), not(b))) }

var comparisons = []string{"=", "==", "!=", "-eq", "-ne", "-lt", "-le", "-gt", "-ge", "-nt", "-ot", "-ef"}

// testParser evaluates the arguments of test. An unknown word counts as one operand.
type testParser struct {
	r      *run
	s      *state
	args   []string
	broken bool
}

func (r *run) test(args []string, s *state) int {
	if len(args) == 0 {
		return 1
	}
	p := testParser{r: r, s: s, args: args, broken: len(args) > maxNesting}
	if status := p.any(); !p.broken && len(p.args) == 0 {
		return status
	}
	return undecided // the shells differ on what a malformed test does
}

func (p *testParser) take(word string) bool {
	if p.broken || len(p.args) == 0 || p.args[0] != word {
		return false
	}
	p.args = p.args[1:]
	return true
}

func (p *testParser) any() int {
	status := p.all()
	for p.take("-o") {
		status = or(status, p.all())
	}
	return status
}

func (p *testParser) all() int {
	status := p.primary()
	for p.take("-a") {
		status = and(status, p.primary())
	}
	return status
}

func (p *testParser) primary() int {
	args := p.args
	switch {
	case len(args) == 0:
		p.broken = true
		return undecided
	case len(args) > 2 && slices.Contains(comparisons, args[1]):
		p.args = args[3:]
		return compare(args[0], args[1], args[2])
	case len(args) > 1 && p.take("!"):
		return not(p.primary())
	case len(args) > 1 && p.take("("):
		status := p.any()
		p.broken = !p.take(")")
		return status
	case len(args[0]) == 2 && args[0][0] == '-':
		if len(args) == 1 {
			p.args = nil
			if args[0] == "-z" {
				return 0 // [ -z $EMPTY ]
			}
			return undecided
		}
		p.args = args[2:]
		return p.r.unary(args[0], args[1], p.s)
	}
	p.args = args[1:]
	return not(symtext.Equal(args[0], ""))
}

func compare(left, op, right string) int {
	switch op {
	case "=", "==":
		return symtext.Equal(left, right)
	case "!=":
		return not(symtext.Equal(left, right))
	}
	a, okA := symtext.Number(left)
	b, okB := symtext.Number(right)
	if n, ok := symtext.Calculate(a, op, b); ok && okA && okB && strings.HasPrefix(op, "-") {
		return symtext.Status(n != 0)
	}
	return undecided
}

func (r *run) unary(op, operand string, s *state) int {
	switch op {
	case "-z":
		return symtext.Equal(operand, "")
	case "-n":
		return not(symtext.Equal(operand, ""))
	}
	return r.fileTest(op, r.place(operand, s), s)
}

// testExpr evaluates [[ x ]].
func (r *run) testExpr(x syntax.TestExpr, s *state) int {
	switch x := x.(type) {
	case *syntax.Word:
		return not(symtext.Equal(r.text(x, s), ""))
	case *syntax.ParenTest:
		return r.testExpr(x.X, s)
	case *syntax.UnaryTest:
		if x.Op == syntax.TsNot {
			return not(r.testExpr(x.X, s))
		}
		if word, ok := x.X.(*syntax.Word); ok {
			return r.unary(x.Op.String(), r.text(word, s), s)
		}
	case *syntax.BinaryTest:
		left, okLeft := x.X.(*syntax.Word)
		right, okRight := x.Y.(*syntax.Word)
		switch {
		case x.Op == syntax.AndTest || x.Op == syntax.OrTest:
			// The right side may not be evaluated, so what it does is not certain.
			first, t := r.testExpr(x.X, s), r.fork(s)
			second := r.testExpr(x.Y, t)
			s.join(t)
			if x.Op == syntax.AndTest {
				return and(first, second)
			}
			return or(first, second)
		case !okLeft || !okRight:
		case x.Op == syntax.TsMatch || x.Op == syntax.TsMatchShort:
			return match(r.pattern(right, s), r.text(left, s))
		case x.Op == syntax.TsNoMatch:
			return not(match(r.pattern(right, s), r.text(left, s)))
		default:
			return compare(r.text(left, s), x.Op.String(), r.text(right, s))
		}
	}
	r.unfollowed(x, s)
	return undecided
}
