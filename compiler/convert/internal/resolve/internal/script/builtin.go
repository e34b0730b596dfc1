package script

import (
	"slices"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
)

const exitTrap = "trap EXIT"

// builtin runs a command that is part of the shell, and reports whether name is one.
func (r *run) builtin(name string, args []string, s *state) ([]*state, bool) {
	switch name {
	case "exit", "return":
		return r.leave(name, args, s), true
	case "break", "continue":
		if r.loops == 0 {
			break // outside a loop they do nothing
		}
		s.flow, s.levels = breaking, 1
		if name == "continue" {
			s.flow = continuing
		}
		if n, ok := symtext.Number(strings.Join(args, " ")); ok && n > 0 {
			s.levels = min(n, r.loops)
		}
	case "eval":
		return r.eval(strings.Join(args, " "), s), true
	case ".", "source":
		return r.dot(strings.Join(args, " "), s), true
	case "include":
		if len(args) != 1 || !symtext.Known(args[0]) {
			return nil, false
		}
		return r.include(args[0], s), true
	case "exec":
		if len(args) > 0 {
			s.status, s.flow = r.external(args, s), exiting
			return []*state{s}, true
		}
		r.print(s, unknown) // all later output goes where this does
	case "shift":
		shift(args, s)
	case "set":
		set(args, s)
	case "unset":
		for _, name := range args {
			delete(s.vars, name+"()")
			if syntax.ValidName(name) {
				s.vars[name] = unset
			}
		}
	case "export", "readonly":
		for _, word := range args {
			r.declareWord(word, s)
		}
	case "trap":
		if len(args) > 1 && (slices.Contains(args[1:], "0") || slices.Contains(args[1:], "EXIT")) {
			s.vars[exitTrap], r.log.trap = strings.TrimPrefix(args[0], "-"), r.here
		} else if slices.Contains(args, "0") || slices.Contains(args, "EXIT") {
			delete(s.vars, exitTrap)
		}
	case "getopts":
		return s.with(r.getopts(args, s)), true
	case "read":
		return s.with(r.read(args, s)), true
	case "cd":
		r.changeDir(args, s)
	case "umask":
		if len(args) > 0 {
			s.vars[maskKey] = args[0]
		} else {
			r.print(s, s.vars[maskKey]+"\n")
		}
	case ":", "wait", "hash", "ulimit":
	default:
		return nil, false
	}
	return s.with(0), true
}

func (r *run) leave(name string, args []string, s *state) []*state {
	s.flow = returning
	if name == "exit" {
		s.flow, s.stop = exiting, r.here
	}
	if len(args) == 0 {
		return []*state{s}
	}
	if n, ok := symtext.Number(args[0]); ok {
		return s.with(n & 0xff)
	}
	return s.with(undecided)
}

func shift(args []string, s *state) {
	n, ok := 1, true
	if len(args) > 0 {
		n, ok = symtext.Number(args[0])
	}
	n = min(n, len(s.args))
	if !ok || n < 0 || uncounted(s.args[:n]) {
		s.args = []string{symtext.Fields}
	} else {
		s.args = s.args[n:]
	}
}

func set(args []string, s *state) {
	for i := 0; i < len(args); i++ {
		arg := args[i]
		switch {
		case arg == "--" || arg == "-":
			s.args = args[i+1:]
			return
		case arg == "" || arg[0] != '-' && arg[0] != '+':
			s.args = args[i:]
			return
		case strings.Contains(arg, "A") && i+1 < len(args):
			s.vars[args[i+1]] = unknown
			return
		case strings.HasSuffix(arg, "o") && i+1 < len(args):
			i++
			if args[i] == "errexit" {
				arg += "e"
			}
		}
		if strings.Contains(arg, "e") {
			s.vars["-e"] = strings.TrimPrefix(arg[:1], "+")
		}
	}
}

func (r *run) getopts(args []string, s *state) int {
	if len(args) < 2 {
		return 2
	}
	spec, name, words := args[0], args[1], s.args
	if len(args) > 2 {
		words = args[2:]
	}
	index, ok := symtext.Number(r.variable("OPTIND", s))
	if !ok || index < 1 || !symtext.Known(spec) || uncounted(words[:min(index+1, len(words))]) ||
		index <= len(words) && !symtext.Known(words[index-1]) && len(symtext.Prefix(words[index-1])) < 2 {
		s.vars[name], s.vars["OPTARG"], s.vars["OPTIND"] = unknown, unknown, unknown
		return undecided
	}
	// Within a word of several options, the letters that are left are kept under its index.
	pending := "getopts " + strconv.Itoa(index)
	letters := s.vars[pending]
	delete(s.vars, pending)
	s.vars[name], s.vars["OPTARG"] = "?", unset
	if letters == "" {
		if index > len(words) || len(words[index-1]) < 2 || words[index-1][0] != '-' {
			return 1
		}
		letters = words[index-1][1:]
		if letters == "-" {
			s.vars["OPTIND"] = strconv.Itoa(index + 1)
			return 1
		}
	}
	letter, rest := letters[:1], letters[1:]
	takesValue := strings.Contains(spec, letter+":")
	if letter != ":" && strings.Contains(spec, letter) {
		s.vars[name] = letter
	}
	switch {
	case takesValue && rest != "":
		s.vars["OPTARG"] = rest
	case takesValue && index < len(words):
		s.vars["OPTARG"] = words[index]
		index++
	case takesValue:
		s.vars[name] = "?"
	case rest != "":
		s.vars[pending] = rest
		return 0
	}
	s.vars["OPTIND"] = strconv.Itoa(index + 1)
	return 0
}

func (r *run) read(args []string, s *state) int {
	options, names, ok := shtools.Getopt("r", args)
	if !ok {
		names = args
	}
	if s.in == terminal {
		r.remains("asks a question")
	}
	line, rest, whole := strings.Cut(s.in, "\n")
	ifs := r.variable("IFS", s)
	if ifs == unset {
		ifs = " \t"
	}
	if !ok || !symtext.Known(line, ifs) || strings.Contains(line, `\`) && !options.Has("r") {
		for _, name := range append(names, "REPLY") {
			if syntax.ValidName(name) {
				s.vars[name] = unknown
			}
		}
		s.in = unknown
		return undecided
	}
	blanks := strings.Map(func(c rune) rune {
		if c != ' ' && c != '\t' {
			return -1
		}
		return c
	}, ifs)
	s.in = rest
	for i, name := range names {
		line = strings.Trim(line, blanks)
		if at := strings.IndexAny(line, ifs); at >= 0 && i < len(names)-1 {
			s.vars[name], line = line[:at], line[at+1:]
		} else {
			s.vars[name], line = line, ""
		}
	}
	return symtext.Status(whole)
}
