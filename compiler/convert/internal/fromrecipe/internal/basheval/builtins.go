package basheval

import (
	"slices"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

func (s *Shell) builtin(name string, args []string) status {
	switch name {
	case ":", "true", "sleep", "clear":
		return 0
	case "false":
		return 1
	case "echo":
		return s.echo(args)
	case "printf":
		return s.printf(args)
	case "[":
		if len(args) == 0 || args[len(args)-1] != "]" {
			return statusMisuse
		}
		return s.classicTest(args[:len(args)-1])
	case "test":
		return s.classicTest(args)
	case ".", "source":
		return s.source(args)
	case "eval":
		return s.eval(strings.Join(args, " "))
	case "return", "exit", "break", "continue":
		return s.startJump(name, args)
	case "shift":
		n := numberOr(args, 1)
		if n < 0 || n > len(s.params.List) {
			return 1
		}
		s.params.List = s.params.List[n:]
		return 0
	case "set":
		if len(args) == 0 || args[0] != "--" {
			return s.Refuse("shell options are not evaluated")
		}
		s.params = variable{Variable: expand.Variable{List: args[1:]}}
		return 0
	case "unset":
		return s.unset(args)
	case "read":
		return s.read(args)
	case "command":
		if len(args) == 2 && args[0] == "-v" && s.isFunction(args[1]) {
			return s.echo(args[1:])
		}
	}
	return s.filter(name, args)
}

func (s *Shell) isFunction(name string) bool {
	return s.functions[name].body != nil || s.commands[name] != nil || s.ignored[name]
}

func numberOr(args []string, otherwise int) int {
	if len(args) > 0 {
		if n, err := strconv.Atoi(args[0]); err == nil {
			return n
		}
	}
	return otherwise
}

func (s *Shell) startJump(word string, args []string) status {
	s.unwinding = jump{word: word}
	if word == "break" || word == "continue" {
		s.unwinding.loops = max(numberOr(args, 1), 1)
		return 0
	}
	if word == "exit" && s.subshells == 0 && numberOr(args, s.last) != 0 {
		return s.Refuse("the script gives up here")
	}
	if len(args) == 0 {
		return s.last
	}
	return numberOr(args, statusMisuse) & 0xff
}

func (s *Shell) source(args []string) status {
	if len(args) == 0 {
		return s.Refuse("source is given no file")
	}
	var sc *script
	if file := s.scratch[s.abs(args[0])]; file != nil {
		s.spend(file.Len())
		sc = parse(args[0], file.String())
	} else if name, ok := s.inTree(args[0]); !ok {
		return statusUnknown
	} else if loaded, err := s.tree.load(name); err != nil {
		return s.Refuse("%v", err)
	} else {
		sc, s.sourced = loaded, append(s.sourced, name)
	}
	if outer := s.params; len(args) > 1 {
		s.params = variable{Variable: expand.Variable{List: args[1:]}}
		defer func() { s.params = outer }()
	}
	outer, line := s.script, s.line
	s.script = sc
	result := s.run(sc.stmts...)
	for _, fault := range sc.faults {
		s.line = fault.line
		s.Refuse("%s", fault.cause)
	}
	s.script, s.line = outer, line
	if s.unwinding.word != "exit" {
		s.unwinding = jump{}
	}
	return result
}

func (s *Shell) eval(code string) status {
	// With these newlines, a refusal within the code names the line of the eval.
	code = strings.Repeat("\n", max(s.line-1, 0)) + code
	if !s.spend(8 * len(code)) {
		return statusUnknown
	}
	stmts, err := parseStatements(code)
	if err != nil {
		return s.Refuse("eval is given a syntax error")
	}
	return s.run(stmts...)
}

var echoFlags = lazy.Regexp(`^-[neE]+$`)

func (s *Shell) echo(args []string) status {
	flags := ""
	for ; len(args) > 0 && echoFlags().MatchString(args[0]); args = args[1:] {
		flags += args[0]
	}
	line := strings.Join(args, " ")
	if strings.LastIndexByte(flags, 'e') > strings.LastIndexByte(flags, 'E') {
		line, _, _ = expand.Format(s.config(), line, nil) // it cannot fail without arguments
	}
	if !strings.Contains(flags, "n") {
		line += "\n"
	}
	s.Print(line)
	return 0
}

var wideField = lazy.Regexp(`%[-+ #]*\d{4}`)

func (s *Shell) printf(args []string) status {
	ended := len(args) > 0 && args[0] == "--"
	if ended {
		args = args[1:]
	}
	if len(args) == 0 || !ended && strings.HasPrefix(args[0], "-") || wideField().MatchString(args[0]) {
		return s.Refuse("this form of printf is not evaluated")
	}
	for format, rest := args[0], args[1:]; s.spend(1000 * strings.Count(format, "%")); {
		out, used, err := expand.Format(s.config(), format, rest)
		if err != nil {
			return s.Refuse("printf: %v", err)
		}
		s.Print(out)
		rest = rest[used:]
		if used == 0 || len(rest) == 0 {
			break
		}
	}
	return 0
}

func (s *Shell) unset(args []string) status {
	functions := slices.Contains(args, "-f")
	for _, name := range args {
		switch {
		case name == "-f" || name == "-v":
		case functions:
			delete(s.functions, name)
		case strings.Contains(name, "["):
			s.Doubt(name[:strings.IndexByte(name, '[')])
			return s.Refuse("unsetting one element is not evaluated")
		default:
			s.store(name, variable{})
		}
	}
	return 0
}

func (s *Shell) read(args []string) status {
	names := slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "-r" })
	raw := len(names) < len(args)
	if len(names) == 0 {
		names = []string{"REPLY"}
	}
	if s.stdin == nil || slices.ContainsFunc(names, func(name string) bool { return !syntax.ValidName(name) }) {
		for _, name := range names {
			s.Doubt(name)
		}
		return s.Refuse("read takes a person's input, or flags that are not evaluated")
	}
	line, err := s.stdin.ReadString('\n')
	fields := expand.ReadFields(s.config(), strings.TrimSuffix(line, "\n"), len(names), raw)
	fields = append(fields, make([]string, len(names))...)
	for i, name := range names {
		s.Set(name, fields[i])
	}
	return Status(err == nil)
}
