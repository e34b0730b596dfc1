package script

import (
	"slices"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
)

func uncounted(args []string) bool {
	return slices.ContainsFunc(args, func(arg string) bool { return strings.Contains(arg, symtext.Fields) })
}

// variable returns a parameter's value, or unset.
func (r *run) variable(name string, s *state) string {
	switch name {
	case "?":
		if s.status == undecided {
			return unknown
		}
		return strconv.Itoa(s.status)
	case "#":
		if uncounted(s.args) {
			return unknown
		}
		return strconv.Itoa(len(s.args))
	case "$":
		return symtext.Unique
	case "@", "*":
		return strings.Join(s.args, " ")
	}
	if n, ok := symtext.Number(name); ok && n > 0 {
		switch {
		case uncounted(s.args[:min(n, len(s.args))]):
			return unknown
		case n > len(s.args):
			return unset
		}
		return s.args[n-1]
	}
	value, ok := s.vars[name]
	switch {
	case r.opaque[name]:
		return unknown
	case ok:
		return value
	// What a script never sets, it expects from elsewhere.
	case name == "IFS", (r.assigned[name] || isMistakenRoot(name)) && !s.clouded && !r.isAnswer(name):
		return unset
	}
	return unknown
}

func (r *run) parameter(p *syntax.ParamExp, q quoting, s *state) []piece {
	one := func(value string) []piece {
		if value == unset {
			value = ""
		}
		return []piece{{text: value, quoted: q != bare, splits: true}}
	}
	if p.Param == nil || p.Excl || p.Width || p.Index != nil || p.Slice != nil || p.Repl != nil {
		r.unfollowed(p, s)
		return one(unknown)
	}
	name := p.Param.Value
	value := r.variable(name, s)
	switch {
	case p.Length:
		if !symtext.Known(value) || !syntax.ValidName(name) {
			return one(unknown)
		}
		return one(strconv.Itoa(len(strings.TrimPrefix(value, unset))))
	case p.Exp == nil && name == "@":
		var all []piece
		for i, arg := range s.args {
			if i > 0 {
				all = append(all, piece{text: " ", boundary: true})
			}
			all = append(all, one(arg)...)
		}
		return all
	case p.Exp == nil:
		return one(value)
	}
	op := p.Exp.Op.String()
	if strings.ContainsAny(op, "#%") {
		return one(trim(strings.TrimPrefix(value, unset), op, r.pattern(p.Exp.Word, s)))
	}
	missing := symtext.Status(value == unset)
	if strings.HasPrefix(op, ":") {
		missing = or(missing, symtext.Equal(value, ""))
	} else if value == unknown {
		missing = undecided
	}
	op = strings.TrimPrefix(op, ":")
	switch {
	case missing == undecided || !strings.Contains("-=+?", op):
		r.unfollowed(p, s)
		return one(unknown)
	case op == "+" && missing == 0:
		return one("")
	case op != "+" && missing != 0:
		return one(value)
	case op == "?":
		r.remains("stops the script, since " + name + " is not set")
		s.flow, s.stop = exiting, r.here
		return one(unknown)
	}
	word := one("")
	if p.Exp.Word != nil {
		word = r.pieces(p.Exp.Word.Parts, q, s)
	}
	for i := range word {
		word[i].splits = true
	}
	if op == "=" {
		s.vars[name] = concat(word)
	}
	return word
}

// unfollowed records what the commands within an expansion may do, when it is
// not known whether they run.
func (r *run) unfollowed(n syntax.Node, s *state) {
	syntax.Walk(n, func(n syntax.Node) bool {
		subst, ok := n.(*syntax.CmdSubst)
		if ok {
			t := r.fork(s)
			r.substitute(subst.Stmts, t)
			s.join(t)
		}
		return !ok
	})
}

// trim is ${value#pattern} and its three relatives.
func trim(value, op, pattern string) string {
	re := compilePattern(pattern)
	if re == nil || !symtext.Known(value) || len(value) > 512 {
		return unknown
	}
	for i := range len(value) + 1 {
		n := i
		if len(op) == 2 {
			n = len(value) - i
		}
		if op[0] == '#' && re.MatchString(value[:n]) {
			return value[n:]
		}
		if op[0] == '%' && re.MatchString(value[len(value)-n:]) {
			return value[:len(value)-n]
		}
	}
	return value
}

// arithmetic evaluates $((x)). A variable that it sets in a way not followed becomes unknown.
func (r *run) arithmetic(x syntax.ArithmExpr, s *state) string {
	switch x := x.(type) {
	case *syntax.Word:
		text := r.text(x, s)
		if syntax.ValidName(text) {
			text = r.variable(text, s)
		}
		if _, ok := symtext.Number(text); ok && (text == "0" || text[0] != '0') {
			return text
		}
		if name, _, assigns := strings.Cut(text, "="); assigns && syntax.ValidName(strings.Trim(name, " +-*/")) {
			s.vars[strings.Trim(name, " +-*/")] = unknown // let "n = 1"
		}
	case *syntax.ParenArithm:
		return r.arithmetic(x.X, s)
	case *syntax.UnaryArithm:
		r.arithmetic(x.X, s)
		if x.Op == syntax.Inc || x.Op == syntax.Dec {
			setTarget(x.X, unknown, s)
		}
	case *syntax.BinaryArithm:
		left, right, op := r.arithmetic(x.X, s), r.arithmetic(x.Y, s), x.Op.String()
		if x.Op == syntax.Assgn {
			setTarget(x.X, right, s)
			return right
		}
		a, okA := symtext.Number(left)
		b, okB := symtext.Number(right)
		n, ok := symtext.Calculate(a, op, b)
		if ok && okA && okB {
			return strconv.Itoa(n)
		}
		if !ok && strings.HasSuffix(op, "=") {
			setTarget(x.X, unknown, s)
		}
	}
	return unknown
}

func setTarget(x syntax.ArithmExpr, value string, s *state) {
	if word, ok := x.(*syntax.Word); ok && syntax.ValidName(word.Lit()) {
		s.vars[word.Lit()] = value
	}
}

func nonZero(value string) int { return not(symtext.Equal(value, "0")) }
