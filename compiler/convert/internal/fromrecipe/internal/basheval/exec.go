package basheval

import (
	"bytes"
	"maps"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"
)

// status is an exit status, or statusUnknown.
type status = int

// statusUnknown is the status of a refused command. A condition with this status runs neither branch.
const statusUnknown = -1

// jump is a return, exit, break or continue that has not yet reached its function, shell or loop.
type jump struct {
	word  string
	loops int
}

// Status returns the exit status for a truth value.
func Status(ok bool) int {
	if ok {
		return 0
	}
	return 1
}

func (s *Shell) running() bool { return s.fault == nil && s.unwinding.word == "" }

func (s *Shell) run(stmts ...*syntax.Stmt) status {
	result := 0
	for _, stmt := range stmts {
		if !s.running() {
			break
		}
		result = s.statement(stmt)
		s.last = result
	}
	return result
}

func (s *Shell) statement(stmt *syntax.Stmt) status {
	s.line = int(stmt.Pos().Line())
	if !s.step() {
		return statusUnknown
	}
	if stmt.Background || stmt.Coprocess {
		return s.Refuse("a command is put in the background")
	}
	stdin, stdout := s.stdin, s.stdout
	s.depth++
	defer func() { s.stdin, s.stdout, s.depth = stdin, stdout, s.depth-1 }()
	if !s.redirect(stmt.Redirs) {
		return s.skip(stmt.Cmd)
	}
	result := s.command(stmt.Cmd)
	if stmt.Negated && result != statusUnknown {
		return Status(result != 0)
	}
	return result
}

func (s *Shell) command(cmd syntax.Command) status {
	doubts := s.doubts
	switch c := cmd.(type) {
	case nil:
		return 0
	case *syntax.CallExpr:
		return s.simple(c)
	case *syntax.DeclClause:
		return s.declare(c)
	case *syntax.Block:
		return s.run(c.Stmts...)
	case *syntax.Subshell:
		return s.subshell(s.stdout, c.Stmts...)
	case *syntax.BinaryCmd:
		return s.binary(c)
	case *syntax.IfClause:
		return s.ifClause(c)
	case *syntax.CaseClause:
		return s.caseClause(c)
	case *syntax.WhileClause:
		return s.loop(c, c.Do, func() status {
			result := s.run(c.Cond...)
			if c.Until && result != statusUnknown {
				return Status(result != 0)
			}
			return result
		})
	case *syntax.ForClause:
		return s.forClause(c)
	case *syntax.FuncDecl:
		s.functions[c.Name.Value] = function{c.Body, s.script}
		return 0
	case *syntax.TestClause:
		return s.test(c.X)
	case *syntax.ArithmCmd:
		return s.unlessDoubted(doubts, Status(s.arithmetic(c.X) != 0))
	case *syntax.LetClause:
		value := 0
		for _, expr := range c.Exprs {
			value = s.arithmetic(expr)
		}
		return s.unlessDoubted(doubts, Status(value != 0))
	}
	return s.Refuse("this kind of command is not evaluated")
}

// unlessDoubted returns result, or statusUnknown if s.doubts has risen above the given count.
func (s *Shell) unlessDoubted(doubts int, result status) status {
	if s.doubts != doubts {
		return statusUnknown
	}
	return result
}

// skip passes over commands that may or may not run. What they assign becomes doubtful.
func (s *Shell) skip(cmd syntax.Command) status {
	s.doubts++
	if cmd == nil || !s.spend(int(cmd.End().Offset()-min(cmd.Pos().Offset(), cmd.End().Offset()))) {
		return statusUnknown
	}
	syntax.Walk(cmd, func(n syntax.Node) bool {
		if a, ok := n.(*syntax.Assign); ok && a.Name != nil {
			s.Doubt(a.Name.Value)
		}
		return true
	})
	return statusUnknown
}

// skipBranches is skip for an if, a case or a loop. Those are taken to succeed,
// so that the rest of a chain of && is still read.
func (s *Shell) skipBranches(cmd syntax.Command) status {
	s.skip(cmd)
	return 0
}

func (s *Shell) subshell(stdout *bytes.Buffer, stmts ...*syntax.Stmt) status {
	if !s.spend(len(s.vars) + len(s.functions)) {
		return statusUnknown
	}
	outer, outerOut, line := s.state, s.stdout, s.line
	s.vars, s.functions, s.shadowed, s.stdout = maps.Clone(s.vars), maps.Clone(s.functions), maps.Clone(s.shadowed), stdout
	s.subshells++
	result := s.run(stmts...)
	s.state, s.stdout, s.line, s.unwinding = outer, outerOut, line, jump{}
	return result
}

func (s *Shell) simple(c *syntax.CallExpr) status {
	doubts := s.doubts
	args := s.fields(c.Args)
	doubtful := s.doubts != doubts
	if len(args) == 0 {
		return s.assignments(c, doubts)
	}
	for _, a := range c.Assigns {
		old := s.vars[a.Name.Value]
		defer func() { s.vars[a.Name.Value] = old }()
		s.assign(a)
	}
	name, args := args[0], args[1:]
	command, defined := s.commands[name]
	if f, ok := s.functions[name]; ok && !defined && !s.ignored[name] {
		return s.call(f, args, doubtful)
	}
	switch {
	case s.ignored[name]:
		return 0
	case doubtful:
		return statusUnknown
	case defined:
		return command(args)
	}
	return s.builtin(name, args)
}

// assignments runs a command that only assigns. Its status is that of its last command substitution.
func (s *Shell) assignments(c *syntax.CallExpr, doubts int) status {
	if len(c.Args) > 0 && s.doubts != doubts {
		return statusUnknown
	}
	steps := s.steps
	for _, a := range c.Assigns {
		s.assign(a)
	}
	if s.steps == steps {
		return 0
	}
	return s.last
}

func (s *Shell) call(f function, args []string, doubtful bool) status {
	params, shadowed, sc, line := s.params, s.shadowed, s.script, s.line
	s.params = variable{expand.Variable{List: args}, doubtful}
	s.shadowed, s.script = map[string]variable{}, f.script
	result := s.run(f.body)
	maps.Copy(s.vars, s.shadowed)
	s.params, s.shadowed, s.script, s.line = params, shadowed, sc, line
	if s.unwinding.word != "exit" {
		s.unwinding = jump{}
	}
	return result
}
