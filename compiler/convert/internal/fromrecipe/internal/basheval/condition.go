package basheval

import (
	"cmp"
	"errors"
	"io/fs"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
)

// statusMisuse is the status of a test that bash itself rejects.
const statusMisuse = 2

// test evaluates [[ ]].
func (s *Shell) test(expr syntax.TestExpr) status {
	doubts := s.doubts
	operand := func(e syntax.TestExpr) *syntax.Word {
		word, _ := e.(*syntax.Word)
		return word
	}
	var result status
	switch e := expr.(type) {
	case *syntax.ParenTest:
		return s.test(e.X)
	case *syntax.Word:
		result = Status(s.literal(e) != "")
	case *syntax.UnaryTest:
		if e.Op == syntax.TsNot {
			return s.negated(e.X)
		}
		result = s.unaryTest(e.Op.String(), s.literal(operand(e.X)))
	case *syntax.BinaryTest:
		switch op := e.Op.String(); op {
		case "&&", "||":
			return s.finishAndOr(e, s.test(e.X))
		case "=", "==", "!=":
			result = Status(s.matches(operand(e.Y), s.literal(operand(e.X))) == (op != "!="))
		case "=~":
			result = s.regexTest(s.literal(operand(e.X)), operand(e.Y))
		case "<", ">":
			result = s.binaryTest(s.literal(operand(e.X)), op, s.literal(operand(e.Y)))
		default:
			number := func(e syntax.TestExpr) string { return strconv.Itoa(s.arithmetic(operand(e))) }
			result = s.binaryTest(number(e.X), op, number(e.Y))
		}
	}
	return s.unlessDoubted(doubts, result)
}

// negated evaluates ! before e. The parser lets the ! cover a whole "a && b",
// where bash applies it to a alone.
func (s *Shell) negated(e syntax.TestExpr) status {
	if b, ok := e.(*syntax.BinaryTest); ok && (b.Op == syntax.AndTest || b.Op == syntax.OrTest) {
		return s.finishAndOr(b, s.negated(b.X))
	}
	return not(s.test(e))
}

// finishAndOr evaluates && or ||, given the status of its left side. The parser
// reads a && b || c as a && (b || c), so when a is false, this skips to c.
func (s *Shell) finishAndOr(e *syntax.BinaryTest, left status) status {
	switch {
	case left == statusUnknown, left == 0 && e.Op == syntax.OrTest:
		return left
	case left == 0 || e.Op == syntax.OrTest:
		return s.test(e.Y)
	}
	for rest := e.Y; ; {
		if u, ok := rest.(*syntax.UnaryTest); ok && u.Op == syntax.TsNot {
			rest = u.X
			continue
		}
		b, ok := rest.(*syntax.BinaryTest)
		if ok && b.Op == syntax.OrTest {
			return s.test(b.Y)
		} else if !ok || b.Op != syntax.AndTest {
			return left
		}
		rest = b.Y
	}
}

func not(result status) status {
	if result == 0 || result == 1 {
		return 1 - result
	}
	return result
}

func (s *Shell) regexTest(value string, word *syntax.Word) status {
	var expr strings.Builder
	for _, part := range word.Parts {
		alone := &syntax.Word{Parts: []syntax.WordPart{part}}
		switch p := part.(type) {
		case *syntax.Lit:
			expr.WriteString(p.Value)
		case *syntax.SglQuoted, *syntax.DblQuoted:
			expr.WriteString(regexp.QuoteMeta(s.literal(alone)))
		default:
			expr.WriteString(s.literal(alone))
		}
	}
	re := shtools.GNU.Regexp(expr.String(), true)
	if !s.spend(16*expr.Len()) || re == nil {
		return s.Refuse("the expression %.100s is not evaluated", expr.String())
	}
	groups := re.FindStringSubmatch(value)
	s.SetList("BASH_REMATCH", groups...)
	return Status(groups != nil)
}

var binaryOperators = []string{"=", "==", "!=", "<", ">", "-eq", "-ne", "-lt", "-le", "-gt", "-ge", "-nt", "-ot", "-ef"}

// classicTest evaluates the arguments of test and [.
func (s *Shell) classicTest(args []string) status {
	if len(args) == 3 && slices.Contains(binaryOperators, args[1]) {
		return s.binaryTest(args[0], args[1], args[2])
	}
	if len(args) > 3 && slices.Contains(args, "(") {
		return s.Refuse("parentheses in a test are not evaluated")
	}
	for settled, op := range []string{"-o", "-a"} {
		if i := slices.Index(args, op); i > 0 && i < len(args)-1 && s.step() {
			left, right := s.classicTest(args[:i]), s.classicTest(args[i+1:])
			if left == settled && right != statusMisuse || left == statusMisuse || left == statusUnknown {
				return left
			}
			return right
		}
	}
	switch {
	case len(args) < 2:
		return Status(len(args) == 1 && args[0] != "")
	case args[0] == "!" && s.step():
		return not(s.classicTest(args[1:]))
	case len(args) == 2 && len(args[0]) == 2 && args[0][0] == '-':
		return s.unaryTest(args[0], args[1])
	}
	return statusMisuse
}

func (s *Shell) binaryTest(a, op, b string) status {
	order := cmp.Compare(a, b)
	if op[0] == '-' {
		x, errX := strconv.Atoi(strings.TrimSpace(a))
		y, errY := strconv.Atoi(strings.TrimSpace(b))
		if op == "-nt" || op == "-ot" || op == "-ef" {
			return s.Refuse("the test %s is not evaluated", op)
		} else if errX != nil || errY != nil {
			return statusMisuse
		}
		order = cmp.Compare(x, y)
	}
	holds := [][]string{{"!=", "<", "-ne", "-lt", "-le"}, {"=", "==", "-eq", "-le", "-ge"}, {"!=", ">", "-ne", "-gt", "-ge"}}
	return Status(slices.Contains(holds[order+1], op))
}

func (s *Shell) unaryTest(op, arg string) status {
	switch op {
	case "-z", "-n":
		return Status((arg == "") == (op == "-z"))
	case "-v":
		return Status(s.lookup(arg).Set)
	case "-t":
		return 1
	case "-e", "-a", "-f", "-d", "-r", "-s", "-x":
	default:
		return s.Refuse("the test %s is not evaluated", op)
	}
	if file := s.scratch[s.abs(arg)]; file != nil || arg == "" {
		return Status(file != nil && op != "-d" && op != "-x" && (op != "-s" || file.Len() > 0))
	}
	name, ok := s.inTree(arg)
	if !ok {
		return statusUnknown
	}
	info, err := s.tree.root.Stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return 1
	case err != nil:
		return s.Refuse("%.200s cannot be examined", name)
	}
	fails := op == "-f" && !info.Mode().IsRegular() || op == "-d" && !info.IsDir() ||
		op == "-s" && info.Size() == 0 || op == "-x" && info.Mode()&0o111 == 0
	return Status(!fails)
}
