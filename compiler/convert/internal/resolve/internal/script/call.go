package script

import (
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
)

func (r *run) simple(call *syntax.CallExpr, s *state) []*state {
	r.substituted = 0
	args := r.fields(call.Args, s)
	if len(args) == 0 {
		for _, a := range call.Assigns {
			r.assign(a, s)
		}
		return s.with(r.substituted)
	}
	before := map[string]string{}
	for _, a := range call.Assigns {
		if a.Name != nil {
			before[a.Name.Value] = r.variable(a.Name.Value, s)
		}
		r.assign(a, s)
	}
	if s.flow != running {
		return s.with(1)
	}
	states := r.invoke(args, s)
	for _, s := range states {
		maps.Copy(s.vars, before)
	}
	return states
}

func (r *run) assign(a *syntax.Assign, s *state) {
	if a.Name == nil {
		return
	}
	name, value := a.Name.Value, r.text(a.Value, s)
	switch {
	case a.Array != nil || a.Index != nil:
		value = unknown
		if a.Array != nil {
			r.unfollowed(a.Array, s)
		}
	case a.Append:
		value = strings.TrimPrefix(r.variable(name, s), unset) + value
	}
	s.vars[name] = symtext.Bound(value)
}

// invoke runs a function, a builtin or a program.
func (r *run) invoke(args []string, s *state) []*state {
	if id, defined := s.vars[args[0]+"()"]; defined {
		if i, ok := symtext.Number(id); ok {
			return r.call(r.functions[i], args[1:], s)
		}
		return r.unreadable(s, "which function this calls is not known")
	}
	if states, ok := r.builtin(args[0], args[1:], s); ok {
		return states
	}
	return s.with(r.external(args, s))
}

func (r *run) define(decl *syntax.FuncDecl, s *state) []*state {
	if decl.Name == nil {
		return r.unreadable(s, "this kind of function is not followed")
	}
	f := function{decl.Body, r.file}
	i := slices.Index(r.functions, f)
	r.spend(len(r.functions) / 64)
	if i < 0 {
		i, r.functions = len(r.functions), append(r.functions, f)
	}
	s.vars[decl.Name.Value+"()"] = strconv.Itoa(i)
	return s.with(0)
}

// frame is the prefix of the keys under which a function keeps the values that its locals hide.
func (r *run) frame() string { return strconv.Itoa(len(r.callers)) + ":" }

func (r *run) call(f function, args []string, s *state) []*state {
	defer func(loops int) { r.loops = loops }(r.loops)
	r.loops = 0
	file, here, outer := r.file, r.here, s.args
	r.file, r.callers, s.args = f.file, append(r.callers, here), args
	states, frame := r.stmt(f.body, s), r.frame()
	r.file, r.here, r.callers = file, here, r.callers[:len(r.callers)-1]
	for _, s := range states {
		s.args = outer
		if s.flow != exiting {
			s.flow, s.levels = running, 0
		}
		for key, value := range s.vars {
			if name, ok := strings.CutPrefix(key, frame); ok {
				s.vars[name] = value
				delete(s.vars, key)
			}
		}
	}
	return r.prune(states)
}

func (r *run) declare(decl *syntax.DeclClause, s *state) []*state {
	local := len(r.callers) > 0 && decl.Variant.Value != "export" && decl.Variant.Value != "readonly"
	opaque := decl.Variant.Value == "nameref"
	for _, a := range decl.Args {
		if a.Name == nil {
			flag := r.text(a.Value, s)
			if !strings.HasPrefix(flag, "-") {
				r.declareWord(flag, s)
			} else if strings.Trim(flag, "-rxi") != "" {
				opaque = true
			}
			continue
		}
		name := a.Name.Value
		if _, hidden := s.vars[r.frame()+name]; local && !hidden {
			s.vars[r.frame()+name] = r.variable(name, s)
			if a.Naked {
				s.vars[name] = unset
			}
		}
		if !a.Naked {
			r.assign(a, s)
		}
		r.opaque[name] = r.opaque[name] || opaque
	}
	return s.with(0)
}

// declareWord is export with an argument that was expanded first.
func (r *run) declareWord(word string, s *state) {
	if name, value, ok := strings.Cut(word, "="); ok && syntax.ValidName(name) {
		s.vars[name] = value
	} else if !symtext.Known(word) {
		s.cloud()
	}
}

func (r *run) eval(text string, s *state) []*state {
	text = strings.ReplaceAll(text, symtext.Fields, unknown)
	r.spend(len(text) / 16)
	p := parse(File{Text: text})
	// Unknown text may hold any command.
	if p.fault != "" || strings.Contains(text, unknown) || r.exhausted {
		return r.unreadable(s, "the text that it evaluates is not known")
	}
	defer func(file *program) { r.file = file }(r.file)
	r.file = nil
	return r.stmts(p.stmts, s)
}

// source runs another file in this shell.
func (r *run) source(f File, s *state) []*state {
	here := r.here
	p := r.parsed(f)
	r.log.included[here] = p
	r.callers = append(r.callers, here)
	states := r.program(p, s)
	r.here, r.callers = here, r.callers[:len(r.callers)-1]
	for _, s := range states {
		if s.flow == returning {
			s.flow = running
		}
	}
	return states
}

// dot is the shell's "." command. A file of the package is read from its payload,
// and one that is not named from the root from beside the script.
func (r *run) dot(name string, s *state) []*state {
	find, key := r.Payload, r.path(name)
	if !symtext.Known(name) || !strings.HasPrefix(name, "/") {
		find, key = r.Find, path.Base(name)
	}
	if symtext.Known(key) {
		if f, ok := find(key); ok {
			return r.source(f, s)
		}
	}
	return r.absent(path.Base(name), s)
}

// include is the line with which a script's template takes in proc.NAME when
// the package is built.
func (r *run) include(name string, s *state) []*state {
	for _, candidate := range []string{"proc." + name, name} {
		if f, ok := r.Find(candidate); ok {
			return r.source(f, s)
		}
	}
	return r.absent(name, s)
}

// absent stands for a file that was not found. The interface of drv_utils is documented.
func (r *run) absent(name string, s *state) []*state {
	if strings.TrimPrefix(name, "proc.") != "drv_utils" {
		return r.unreadable(s, "the file that it reads is not at hand")
	}
	r.record(effect{})
	return s.with(0)
}
