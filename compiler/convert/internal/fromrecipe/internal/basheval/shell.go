// Package basheval evaluates the bash that package definitions are written in,
// without touching the host: it starts no process, writes no file, and reads no
// file outside one tree. A command that it cannot evaluate is recorded as a
// Refusal. Every value that depends on such a command is marked as doubtful.
//
// Parsing and word expansion are mvdan.cc/sh's. Its interpreter is not used,
// since that makes pipes and goroutines, looks at the host behind its handlers
// and cannot bound what a script allocates.
package basheval

import (
	"bytes"
	"context"
	"fmt"
	"path"
	"slices"
	"time"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Limits on one Shell.
const (
	MaxScript = 256 << 10 // bytes of one file that is read
	MaxSteps  = 200_000   // commands
	MaxDepth  = 2000      // commands within commands, functions and sourced files
	MaxText   = 8 << 20   // bytes that expansions and commands handle, in all
	MaxTime   = 30 * time.Second
)

// Refusal is a command or an expansion that was not evaluated, with the cause.
type Refusal struct {
	Pos   source.Pos // File is relative to the tree
	Line  string     // the script's line
	Cause string
}

// Command is a command written in Go. It is not called with doubtful arguments.
type Command func(args []string) (status int)

// Shell is the state of one evaluation. It is for one goroutine.
type Shell struct {
	tree     *Tree
	ctx      context.Context
	deadline time.Time
	commands map[string]Command
	ignored  map[string]bool
	pinned   map[string]bool
	scratch  map[string]*bytes.Buffer
	sourced  []string
	refusals []Refusal
	fault    error // a limit was passed: nothing more runs

	state
	stdin, stdout *bytes.Buffer // nil is /dev/null
	script        *script
	line          int
	last          status
	unwinding     jump
	// doubts counts refusals and uses of doubtful values. A result is doubtful
	// if the count rose while it was computed.
	doubts             int
	steps, depth, text int
}

// state is what a subshell has a copy of.
type state struct {
	vars      map[string]variable
	functions map[string]function
	params    variable
	subshells int
	// shadowed has the outer values of the running function's local variables, to
	// restore when it returns. It is nil outside functions.
	shadowed map[string]variable
}

type function struct {
	body   *syntax.Stmt
	script *script
}

// NewShell returns a shell with no variable of the host, whose current folder is dir of the tree.
func (t *Tree) NewShell(ctx context.Context, dir string) *Shell {
	s := &Shell{
		tree: t, ctx: ctx, deadline: time.Now().Add(MaxTime), script: &script{},
		commands: map[string]Command{}, ignored: map[string]bool{}, pinned: map[string]bool{},
		scratch: map[string]*bytes.Buffer{},
		state:   state{vars: map[string]variable{}, functions: map[string]function{}},
	}
	s.Set("PWD", t.Path(dir))
	s.Set("HOME", "/root")
	s.Set("IFS", " \t\n")
	return s
}

// Define adds a command, which a script's function of that name does not replace.
func (s *Shell) Define(name string, c Command) { s.commands[name] = c }

// Ignore adds commands that do nothing and succeed, whatever their arguments.
func (s *Shell) Ignore(names ...string) {
	for _, name := range names {
		s.ignored[name] = true
	}
}

// Scratch makes an empty file in memory, which scripts may read and write at an absolute path.
func (s *Shell) Scratch(name string) *bytes.Buffer {
	s.scratch[name] = new(bytes.Buffer)
	return s.scratch[name]
}

// Source evaluates a file and returns what it printed. name is relative to the
// top of the tree, or is an absolute path as scripts see it.
func (s *Shell) Source(name string) string {
	if !path.IsAbs(name) {
		s.script, s.line = &script{name: name}, 0
		name = s.tree.Path(name)
	}
	defer func() {
		// The expand package panics on a few malformed words, such as ${a:1:-5}.
		if cause := recover(); cause != nil {
			s.stop("this line cannot be evaluated (%v); simplify it", cause)
		}
	}()
	s.stdin, s.stdout = nil, new(bytes.Buffer)
	s.source([]string{name})
	s.unwinding = jump{}
	return s.stdout.String()
}

// Sourced returns the files of the tree that have been evaluated.
func (s *Shell) Sourced() []string { return s.sourced }

// Err says why evaluation stopped early: a limit was passed, or the context ended.
func (s *Shell) Err() error { return s.fault }

// TakeRefusals returns the refusals since it was last called.
func (s *Shell) TakeRefusals() []Refusal {
	taken := s.refusals
	s.refusals = nil
	return taken
}

// Pos returns the place of the running command.
func (s *Shell) Pos() source.Pos { return source.Pos{File: s.script.name, Line: s.line} }

// Refuse records that the running command cannot be evaluated, and returns its status.
func (s *Shell) Refuse(format string, args ...any) int {
	const most = 100 // the first ones show the cause
	s.doubts++
	r := Refusal{Pos: s.Pos(), Line: s.script.lineText(s.line), Cause: fmt.Sprintf(format, args...)}
	if len(s.refusals) < most && !slices.Contains(s.refusals, r) {
		s.refusals = append(s.refusals, r)
	}
	return statusUnknown
}

// Print writes to the running command's standard output.
func (s *Shell) Print(text string) {
	if s.spend(len(text)) && s.stdout != nil {
		s.stdout.WriteString(text)
	}
}

// Input returns what is left of the running command's standard input.
func (s *Shell) Input() string {
	if s.stdin == nil {
		return ""
	}
	return string(s.stdin.Next(s.stdin.Len()))
}

func (s *Shell) stop(format string, args ...any) {
	if s.fault == nil {
		s.fault = source.Errorf(s.Pos(), format, args...)
	}
}

// spend counts n bytes against MaxText, and reports whether evaluation goes on.
func (s *Shell) spend(n int) bool {
	s.text += n
	if s.text > MaxText {
		s.stop("handles more than %d MiB of text, the limit for a definition", MaxText>>20)
	}
	return s.fault == nil
}

// step counts a command, and reports whether evaluation goes on.
func (s *Shell) step() bool {
	s.steps++
	switch {
	case s.steps > MaxSteps:
		s.stop("runs more than %d commands, the limit for a definition; look for a loop with no end", MaxSteps)
	case s.depth > MaxDepth:
		s.stop("nests more than %d deep, the limit; look for a function or file that calls itself", MaxDepth)
	case s.steps%16 != 1:
	case s.ctx.Err() != nil:
		s.fault = s.ctx.Err()
	case time.Now().After(s.deadline):
		s.stop("takes more than %v, the limit for a definition", MaxTime)
	}
	return s.fault == nil
}
