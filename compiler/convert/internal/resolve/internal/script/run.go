package script

import (
	"context"
	"slices"

	"mvdan.cc/sh/v3/syntax"
)

// The limits of an analysis. Past maxPaths and maxRounds it goes on, knowing
// less; past fineSteps it starts again, with coarse paths; past the others it
// claims nothing.
const (
	maxScript  = 1 << 20 // bytes
	maxNesting = 1000    // brackets in the text
	maxRepairs = 8       // of forms that only the Bourne shell reads
	fineSteps  = 20_000
	maxSteps   = 400_000 // statements of one run, weighted by their cost
	maxDepth   = 200     // statements within statements, through calls, includes and eval
	maxFacts   = 4096
	maxPaths   = 32   // kept apart at one statement
	maxRounds  = 1000 // of one loop, followed exactly
)

// site is a command in a file. What eval runs has the site of the eval.
type site struct {
	file       *program
	line       int
	start, end int
}

// sink is where standard output goes.
type sink int

const (
	toUser sink = iota
	toState
	toNowhere
)

// function is a function's body and the file that it is written in, which is
// nil if eval defined it.
type function struct {
	body *syntax.Stmt
	file *program
}

// run is one script, followed along all of its paths in one scenario.
type run struct {
	ctx context.Context
	*analysis
	scenario
	log       *journal
	assigned  map[string]bool
	opaque    map[string]bool // variables with attributes that change their values
	functions []function

	steps, depth int
	coarse       bool // only paths that differ in their facts are kept apart
	exhausted    bool
	file         *program // nil within eval
	here         site
	callers      []site
	module       string // the last that was looked up in modinfo's output
	sink         sink
	redirecting  bool // the effect at hand is that of a redirection
	substituted  int  // the exit status of the last command substitution
	loops        int  // that are open in this function
	testing      int  // conditions that are open, in which set -e does not hold
}

func (r *run) spend(steps int) {
	before := r.steps
	r.steps += steps
	if r.steps > maxSteps || !r.coarse && r.steps > fineSteps || r.steps>>10 != before>>10 && r.ctx.Err() != nil {
		r.exhausted = true
	}
}

// each applies step to the states that are still running.
func (r *run) each(states []*state, step func(*state) []*state) []*state {
	var next []*state
	for _, s := range states {
		if s.flow != running || r.exhausted {
			next = append(next, s)
		} else {
			next = append(next, step(s)...)
		}
	}
	return r.prune(next)
}

func (r *run) stmts(list []*syntax.Stmt, states ...*state) []*state {
	for _, stmt := range list {
		if r.exhausted || !slices.ContainsFunc(states, func(s *state) bool { return s.flow == running }) {
			break
		}
		states = r.each(states, func(s *state) []*state { return r.stmt(stmt, s) })
	}
	return states
}

// program runs a file. A path that reaches a fault in it cannot be followed.
func (r *run) program(p *program, s *state) []*state {
	defer func(file *program) { r.file = file }(r.file)
	r.file = p
	p.assigned(r.assigned)
	r.spend(len(p.Text) / 256)
	states := r.stmts(p.stmts, s)
	if p.fault == "" {
		return states
	}
	return r.each(states, func(s *state) []*state {
		r.here = site{file: p, line: p.faultLine}
		r.remains("cannot be read: " + p.fault)
		s.flow, s.facts = exiting, nil
		return s.with(0)
	})
}

func (r *run) stmt(stmt *syntax.Stmt, s *state) []*state {
	r.spend(1)
	r.depth++
	if r.depth > maxDepth {
		r.exhausted = true
	}
	defer func() { r.depth-- }()
	if r.exhausted {
		return []*state{s}
	}
	if r.file != nil {
		r.here = site{file: r.file, line: int(stmt.Pos().Line())}
		switch stmt.Cmd.(type) {
		case *syntax.CallExpr, *syntax.TestClause:
			r.here.start, r.here.end = int(stmt.Cmd.Pos().Offset()), int(stmt.Cmd.End().Offset())
		}
	}
	here := r.here
	if stmt.Negated {
		r.testing++
		defer func() { r.testing-- }()
	}
	body := func(s *state) []*state {
		return r.redirected(stmt.Redirs, s, func(s *state) []*state { return r.command(stmt.Cmd, s) })
	}
	if stmt.Background || stmt.Coprocess {
		return r.each(r.subshell(s, body), func(s *state) []*state { return s.with(0) })
	}
	states := body(s)
	r.here = here
	if stmt.Negated {
		return r.each(states, func(s *state) []*state { return s.with(not(s.status)) })
	}
	if r.testing > 0 || !endsOnError(stmt.Cmd) {
		return states
	}
	return r.each(states, r.checkError)
}

func endsOnError(cmd syntax.Command) bool {
	switch cmd := cmd.(type) {
	case *syntax.CallExpr, *syntax.Subshell, *syntax.TestClause:
		return true
	case *syntax.BinaryCmd:
		return cmd.Op == syntax.Pipe
	}
	return false
}

// checkError applies set -e.
func (r *run) checkError(s *state) []*state {
	if s.vars["-e"] == "" {
		return []*state{s}
	}
	succeeded, failed, _ := r.split([]*state{s})
	for _, s := range failed {
		s.flow, s.stop = exiting, r.here
	}
	return append(succeeded, failed...)
}

func (r *run) command(cmd syntax.Command, s *state) []*state {
	switch cmd := cmd.(type) {
	case nil:
		return s.with(0)
	case *syntax.CallExpr:
		return r.simple(cmd, s)
	case *syntax.Block:
		return r.stmts(cmd.Stmts, s)
	case *syntax.Subshell:
		return r.subshell(s, func(s *state) []*state { return r.stmts(cmd.Stmts, s) })
	case *syntax.BinaryCmd:
		return r.binary(cmd, s)
	case *syntax.IfClause:
		return r.ifClause(cmd, s)
	case *syntax.CaseClause:
		return r.caseClause(cmd, s)
	case *syntax.WhileClause:
		return r.whileClause(cmd, s)
	case *syntax.ForClause:
		if words, ok := cmd.Loop.(*syntax.WordIter); ok && !cmd.Select {
			return r.forClause(words, cmd.Do, s)
		}
	case *syntax.FuncDecl:
		return r.define(cmd, s)
	case *syntax.DeclClause:
		return r.declare(cmd, s)
	case *syntax.TestClause:
		return s.with(r.notingAbsence(func() int { return r.testExpr(cmd.X, s) }))
	case *syntax.ArithmCmd:
		return s.with(nonZero(r.arithmetic(cmd.X, s)))
	case *syntax.LetClause:
		for _, x := range cmd.Exprs {
			s.status = nonZero(r.arithmetic(x, s))
		}
		return []*state{s}
	}
	return r.unreadable(s, "this kind of statement is not followed")
}

// unreadable stands for shell text that may do anything.
func (r *run) unreadable(s *state, why string) []*state {
	r.remains(why)
	s.cloud()
	r.print(s, unknown)
	return s.with(undecided)
}
