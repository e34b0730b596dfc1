package svr4

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// ParsePrototype parses a prototype file.
func ParsePrototype(name, text string) (*Prototype, error) {
	p := &Prototype{Lines: make([]Line, 0, strings.Count(text, "\n")+1)}
	var errs source.ErrorList
	for pos, text := range lines(name, text) {
		r := lineReader{pos: pos, text: text}
		line, ok := r.plain()
		if !ok {
			line, _ = r.read()
		}
		if r.fault != nil {
			errs = append(errs, r.fault)
		} else {
			p.Lines = append(p.Lines, line)
		}
	}
	return p, errs.Err()
}

// ParsePkgmap parses a pkgmap file.
func ParsePkgmap(name, text string) (*Pkgmap, error) {
	m := &Pkgmap{Parts: 1}
	var errs source.ErrorList
	for pos, text := range lines(name, text) {
		r := lineReader{pos: pos, text: text, built: true}
		line, size := r.read()
		switch {
		case r.fault != nil:
			errs = append(errs, r.fault)
		case line.Command != nil:
			errs.Addf(pos, "a pkgmap holds no commands; is this a prototype?")
		case size == nil:
			m.Lines = append(m.Lines, line)
		case len(size.Numbers) < 2 || len(size.Numbers[0]) > 9 || len(size.Numbers[1]) > 9:
			errs.Addf(pos, "the size line must read \": PARTS BLOCKS\"")
		default:
			m.Parts, _ = strconv.Atoi(size.Numbers[0])
			m.Blocks, _ = strconv.Atoi(size.Numbers[1])
		}
	}
	return m, errs.Err()
}

// lineReader reads one line, and keeps its first fault.
type lineReader struct {
	pos   source.Pos
	text  string
	built bool // a pkgmap's line
	fault *source.Error
}

// failAt records a fault at a field, or for a missing one, at the line.
func (r *lineReader) failAt(f field, format string, args ...any) {
	pos := r.pos
	if f.Text != "" {
		pos.Col = utf8.RuneCountInString(r.text[:f.Pos.Offset]) + 1
	}
	if r.fault == nil {
		r.fault = source.Errorf(pos, format, args...)
	}
}

// plain is a short cut past the grammar for comments, includes, and the entries that
// make up nearly every prototype: those with just their usual fields, and no fault.
func (r *lineReader) plain() (Line, bool) {
	text := r.text[skipBlanks(r.text, 0):]
	if text == "" || text[0] == '#' {
		return Line{Pos: r.pos, Text: text, Comment: text}, true
	}
	var f [6]string
	n := 0
	for at := 0; at < len(text); at = skipBlanks(text, at) {
		if n == len(f) || text[at] == '#' || text[at] == '\'' {
			return Line{}, false
		}
		end := nextBlank(text, at)
		f[n], n, at = text[at:end], n+1, end
	}
	if n == 2 && f[0] == "!include" {
		return Line{Pos: r.pos, Text: text, Command: &Command{Name: "include", Args: []string{f[1]}}}, true
	}
	e := &Entry{Type: Type(text[0]), Class: f[1], Mode: f[3], Owner: f[4], Group: f[5]}
	if e.Type == Info && n == 2 {
		e.Class, f[2] = "", f[1]
	}
	var split, ok bool
	e.Path, e.Source, split = strings.Cut(f[2], "=")
	switch f[0] {
	case "f", "e", "v", "d":
		ok = n == 6 && IsMode(e.Mode)
	case "s", "l":
		ok = n == 3 && split
	case "i":
		ok = n == 2
	}
	return Line{Pos: r.pos, Text: text, Entry: e}, ok && e.Path != "" && split == (e.Source != "")
}

func (r *lineReader) read() (Line, *sizeSyntax) {
	line := Line{Pos: r.pos, Text: trim(r.text)}
	tree, err := lineParser().ParseString("", r.text)
	if err != nil {
		r.failType()
		return line, nil
	}
	line.Comment = tree.Comment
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
	if strings.Contains(first.Value, "\u00a0") {
		r.failAt(field{first.Pos, first.Value}, "the line holds no-break spaces, as text from a web page does; use plain ones")
	}
	r.failAt(field{first.Pos, first.Value}, "%.40q is not a type of entry (f, e, v, d, x, s, l, p, b, c, i), a !command or a # comment", first.Value)
}

func (r *lineReader) command(c *commandSyntax) *Command {
	if name, value, ok := strings.Cut(c.Name.Text, "="); ok {
		if name == "" {
			r.failAt(c.Name, "the variable has no name; write !name=value")
		}
		return &Command{Name: "=", Args: []string{name, joinFields(value, joinFields(c.Args...))}}
	}
	switch c.Name.Text {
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
		r.failAt(c.Name, "%.40q is not a command; write !include, !search, !default, or !name=value with no blank around the =", "!"+c.Name.Text)
	}
	return &Command{Name: c.Name.Text, Args: c.Args}
}

func isModeField(text string) bool { return IsMode(text) || text == "?" || text[0] == '$' }

func (r *lineReader) entry(s *entrySyntax) *Entry {
	e := &Entry{}
	var path field
	switch {
	case s.Info != nil:
		e.Type, path = Info, s.Info.Path
	case s.Device != nil:
		d := s.Device
		e.Type, e.Class, path, e.Major, e.Minor = Type(d.Type[0]), d.Class.Text, d.Path, d.Major.Text, d.Minor.Text
	default:
		e.Type, e.Class, path = Type(s.Object.Type[0]), s.Object.Class.Text, s.Object.Path
	}
	if len(s.Part) > 9 {
		r.failAt(field{}, "the part number is too large")
	}
	e.Part, _ = strconv.Atoi(s.Part)
	r.path(e, path)
	if s.Device != nil && !(isCount(e.Major) && isCount(e.Minor)) {
		r.failAt(s.Device.Major, "a device needs its major and minor numbers after the path")
	}
	rest := s.Rest
	take := func(into ...*string) {
		for i := 0; i < len(into) && len(rest) > 0; i++ {
			*into[i], rest = rest[0].Text, rest[1:]
		}
	}
	if e.Type != Info && e.Type != Symlink && e.Type != Hardlink && len(rest) > 0 {
		r.checkMode(rest[0], path)
		take(&e.Mode, &e.Owner, &e.Group)
	}
	if r.built && e.Type.HasContent() {
		take(&e.Size, &e.Sum, &e.Time)
		if !isCount(e.Size) || !isCount(e.Sum) || !isCount(e.Time) {
			r.failAt(field{}, "the entry must end with a size, a sum and a time")
		}
	}
	for _, f := range rest {
		e.Ignored = append(e.Ignored, f.Text)
	}
	if e.Type == Info && len(rest) > 0 && slices.ContainsFunc(e.Ignored, func(s string) bool { return !isCount(s) }) {
		r.failAt(rest[0], "an i entry has only a name, as in \"i postinstall\" or \"i copyright=LICENSE\"")
	}
	return e
}

func isCount(text string) bool { return text == "?" || isNumber(text) }

func (r *lineReader) path(e *Entry, f field) {
	var split bool
	if n := quotedLength(f.Text); n > 0 {
		e.Path = f.Text[1 : n-1]
		e.Source, split = strings.CutPrefix(f.Text[n:], "=")
	} else {
		e.Path, e.Source, split = strings.Cut(f.Text, "=")
	}
	switch {
	case f.Text == "" && e.Type == Info:
		r.failAt(f, "the i entry names no file")
	case f.Text == "":
		r.failAt(f, "the entry needs a class and a path, as in \"%c none usr/bin/x\"", e.Type)
	case e.Path == "" || split && e.Source == "":
		r.failAt(f, "%.60q lacks one side of its =; write PATH=SOURCE with no blank", f.Text)
	case !split && (e.Type == Symlink || e.Type == Hardlink):
		r.failAt(f, "the link %.60q has no target; write PATH=TARGET (SVR4 paths cannot hold a space)", f.Text)
	}
}

func (r *lineReader) checkMode(mode, path field) {
	switch {
	case isModeField(mode.Text):
	case IsMode(path.Text):
		r.failAt(path, "the path is %s, which looks like a mode; is the class missing, as in \"f none PATH\"?", path.Text)
	case isNumber(mode.Text):
		r.failAt(mode, "mode %.40q is not three to five octal digits, up to 07777", mode.Text)
	default:
		r.failAt(mode, "mode %.40q is not octal (SVR4 paths cannot hold a space)", mode.Text)
	}
}
