package svr4

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// ParsePrototype parses a prototype file.
func ParsePrototype(name, text string) (*Prototype, error) {
	p := &Prototype{Lines: make([]Line, 0, strings.Count(text, "\n")+1)}
	var errs source.ErrorList
	for pos, text := range statements(name, text) {
		r := lineReader{pos: pos, text: text}
		line, _ := r.read()
		if r.fault != nil {
			errs = append(errs, r.fault)
		} else {
			p.Lines = appendLine(p.Lines, line)
		}
	}
	return p, errs.Err()
}

// ParsePkgmap parses a pkgmap file.
func ParsePkgmap(name, text string) (*Pkgmap, error) {
	m := &Pkgmap{Parts: 1}
	var errs source.ErrorList
	for pos, text := range statements(name, text) {
		r := lineReader{pos: pos, text: text, built: true}
		line, size := r.read()
		switch {
		case r.fault != nil:
			errs = append(errs, r.fault)
		case line.Command != nil:
			errs.Addf(pos, "a pkgmap holds no commands; is this a prototype?")
		case size == nil:
			m.Lines = appendLine(m.Lines, line)
		case len(size.Numbers) < 2 || len(size.Numbers[0]) > 9 || len(size.Numbers[1]) > 9:
			errs.Addf(pos, "the size line must read \": PARTS BLOCKS\"")
		default:
			m.Parts, _ = strconv.Atoi(size.Numbers[0])
			m.Blocks, _ = strconv.Atoi(size.Numbers[1])
		}
	}
	return m, errs.Err()
}

// appendLine appends a line, or each line of a run of comments.
func appendLine(list []Line, line Line) []Line {
	if line.Entry != nil || line.Command != nil {
		return append(list, line)
	}
	for pos, comment := range lines(line.Pos, line.Comment) {
		list = append(list, Line{Pos: pos, Text: comment, Comment: comment})
	}
	return list
}

// lineReader reads one line, and keeps its first fault.
type lineReader struct {
	pos   source.Pos
	text  string
	built bool // a pkgmap's line
	fault *source.Error
}

// failAt records a fault at a field, or for a missing one, at the line.
func (r *lineReader) failAt(f lexer.Token, format string, args ...any) {
	pos := r.pos
	if f.Value != "" {
		pos.Col = utf8.RuneCountInString(r.text[:f.Pos.Offset]) + 1
	}
	if r.fault == nil {
		r.fault = source.Errorf(pos, "%s%s", fmt.Sprintf(format, args...), source.PastedHint(r.text))
	}
}

func (r *lineReader) read() (Line, *sizeSyntax) {
	line := Line{Pos: r.pos, Text: trim(r.text)}
	tree, err := lineParser().ParseString("", r.text)
	if err != nil {
		r.failType()
		return line, nil
	}
	line.Comment = tree.Alone + tree.Comment
	switch {
	case tree.Command != nil:
		line.Command = r.command(tree.Command)
	case tree.Entry != nil:
		line.Entry = r.entry(tree.Entry)
	}
	return line, tree.Size
}

// failType explains a line that the grammar refuses, which it can only for its first words.
func (r *lineReader) failType() {
	list := lexFields(r.text)
	first := list[0]
	if first.Type == tokenNumber && len(list) > 1 {
		first = list[1]
	}
	r.failAt(first, "%.40q is not a type of entry (f, e, v, d, x, s, l, p, b, c, i), a !command or a # comment", first.Value)
}

func (r *lineReader) command(c *commandSyntax) *Command {
	if name, value, ok := strings.Cut(c.Name.Value, "="); ok {
		if name == "" {
			r.failAt(c.Name, "the variable has no name; write !name=value")
		}
		return &Command{Name: "=", Args: []string{name, joinFields(value, joinFields(c.Args...))}}
	}
	switch c.Name.Value {
	case "search", "rsearch":
	case "include":
		if len(c.Args) == 0 {
			r.failAt(c.Name, "!include names no file")
		}
	case "default":
		if len(c.Args) < 3 {
			r.failAt(c.Name, "!default needs a mode, an owner and a group")
		} else if !isModeField(c.Args[0]) {
			r.failAt(c.Name, "mode %.40q is not three to five octal digits", c.Args[0])
		}
	default:
		r.failAt(c.Name, "%.40q is not a command; write !include, !search, !default, or !name=value with no blank around the =", "!"+c.Name.Value)
	}
	return &Command{Name: c.Name.Value, Args: c.Args}
}

func isModeField(text string) bool { return IsMode(text) || text == "?" || text[0] == '$' }

func (r *lineReader) entry(s *entrySyntax) *Entry {
	e := &Entry{Type: Type(cmp.Or(s.Type, s.Info)[0]), Class: s.Class}
	path, rest := s.Path, s.Rest
	next := func() (f lexer.Token) {
		if len(rest) > 0 {
			f, rest = rest[0], rest[1:]
		}
		return f
	}
	if len(s.Part) > 9 {
		r.failAt(lexer.Token{}, "the part number is too large")
	}
	e.Part, _ = strconv.Atoi(s.Part)
	r.path(e, path)
	if e.Type == BlockDevice || e.Type == CharDevice {
		major := next()
		e.Major, e.Minor = major.Value, next().Value
		if !isCount(e.Major) || !isCount(e.Minor) {
			r.failAt(major, "a device needs its major and minor numbers after the path")
		}
	}
	if e.Type != Info && e.Type != Symlink && e.Type != Hardlink && len(rest) > 0 {
		r.checkMode(rest[0], path)
		e.Mode, e.Owner, e.Group = next().Value, next().Value, next().Value
	}
	if r.built && e.Type.HasContent() {
		e.Size, e.Sum, e.Time = next().Value, next().Value, next().Value
		if !isCount(e.Size) || !isCount(e.Sum) || !isCount(e.Time) {
			r.failAt(lexer.Token{}, "the entry must end with a size, a sum and a time")
		}
	}
	for _, f := range rest {
		e.Ignored = append(e.Ignored, f.Value)
	}
	if e.Type == Info && len(rest) > 0 && slices.ContainsFunc(e.Ignored, func(s string) bool { return !isCount(s) }) {
		r.failAt(rest[0], "an i entry has only a name, as in \"i postinstall\" or \"i copyright=LICENSE\"")
	}
	return e
}

func isCount(text string) bool { return text == "?" || isNumber(text) }

func (r *lineReader) path(e *Entry, f lexer.Token) {
	var split bool
	if n := quotedLength(f.Value); n > 0 {
		e.Path = f.Value[1 : n-1]
		e.Source, split = strings.CutPrefix(f.Value[n:], "=")
	} else {
		e.Path, e.Source, split = strings.Cut(f.Value, "=")
	}
	switch {
	case f.Value == "" && e.Type == Info:
		r.failAt(f, "the i entry names no file")
	case f.Value == "":
		r.failAt(f, "the entry needs a class and a path, as in \"%c none usr/bin/x\"", e.Type)
	case e.Path == "" || split && e.Source == "":
		r.failAt(f, "%.60q lacks one side of its =; write PATH=SOURCE with no blank", f.Value)
	case !split && (e.Type == Symlink || e.Type == Hardlink):
		r.failAt(f, "the link %.60q has no target; write PATH=TARGET (SVR4 paths cannot hold a space)", f.Value)
	}
}

func (r *lineReader) checkMode(mode, path lexer.Token) {
	switch {
	case isModeField(mode.Value):
	case IsMode(path.Value):
		r.failAt(path, "the path is %s, which looks like a mode; is the class missing, as in \"f none PATH\"?", path.Value)
	case isNumber(mode.Value):
		r.failAt(mode, "mode %.40q is not three to five octal digits, up to 07777", mode.Value)
	default:
		r.failAt(mode, "mode %.40q is not octal (SVR4 paths cannot hold a space)", mode.Value)
	}
}
