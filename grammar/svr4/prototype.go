// Package svr4 reads and writes the text files of System V packages:
// prototype, pkgmap, pkginfo and depend.
//
// Each parser takes decoded text (see source.Decode) and a name for positions.
// With an error, a source.ErrorList of all faults, it still returns the lines
// that were right. Variables and includes are left as they are written.
package svr4

import (
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Prototype is a prototype(4) file.
type Prototype struct {
	Lines []Line
}

// Pkgmap is a pkgmap(4) file: the entries of a built package, with their sizes and sums.
type Pkgmap struct {
	Parts  int
	Blocks int // the size of the largest part, in blocks of 512 bytes
	Lines  []Line
}

// Line is a line of a prototype or pkgmap. It has a command, an entry or neither.
type Line struct {
	Pos     source.Pos
	Text    string // as written, without the blanks at its ends
	Command *Command
	Entry   *Entry
	Comment string // from its # on
}

// Command is a line that opens with "!".
type Command struct {
	// Name is include, search, rsearch or default, or "=" for "!name=value",
	// whose Args are the name and the value.
	Name string
	Args []string
}

// Type is the letter that says what an entry is.
type Type byte

// The types of entry.
const (
	File         Type = 'f'
	Editable     Type = 'e'
	Volatile     Type = 'v'
	Dir          Type = 'd'
	ExclusiveDir Type = 'x'
	Symlink      Type = 's'
	Hardlink     Type = 'l'
	Pipe         Type = 'p'
	BlockDevice  Type = 'b'
	CharDevice   Type = 'c'
	Info         Type = 'i' // pkginfo, a script, or another file for the installer
)

// HasContent reports whether a built package holds a file for entries of this type.
func (t Type) HasContent() bool { return t == File || t == Editable || t == Volatile || t == Info }

// Entry is one object of a package. A field that the line leaves out is empty,
// and any attribute may be "?" or a variable.
type Entry struct {
	Part               int // 0 if it is not given
	Type               Type
	Class              string
	Path               string
	Source             string // what follows the first =: a link's target, or where a file is
	Major, Minor       string
	Mode, Owner, Group string
	Size, Sum, Time    string   // in a pkgmap: decimal numbers
	Ignored            []string // the further fields, which pkgmk does not read
}

// IsMode reports whether text is a mode: three to five octal digits, 07777 at most.
func IsMode(text string) bool {
	return (len(text) == 3 || len(text) == 4 || len(text) == 5 && text[0] == '0') && strings.Trim(text, "01234567") == ""
}

// String returns the entry's line.
func (e *Entry) String() string {
	part, path := "", e.Path
	if e.Part > 0 {
		part = strconv.Itoa(e.Part)
	}
	if strings.ContainsAny(path, "= \t") {
		path = "'" + path + "'"
	}
	if e.Source != "" {
		path += "=" + e.Source
	}
	fields := []string{part, string(e.Type), e.Class, path, e.Major, e.Minor, e.Mode, e.Owner, e.Group, e.Size, e.Sum, e.Time}
	return joinFields(append(fields, e.Ignored...)...)
}

// String returns the command's line.
func (c *Command) String() string {
	if c.Name == "=" {
		return "!" + strings.Join(c.Args, "=")
	}
	return "!" + joinFields(c.Name, joinFields(c.Args...))
}

// String returns the line, with one space between its fields.
func (l Line) String() string {
	switch {
	case l.Command != nil:
		return joinFields(l.Command.String(), l.Comment)
	case l.Entry != nil:
		return joinFields(l.Entry.String(), l.Comment)
	}
	return l.Comment
}

// String returns the file, with its comments.
func (p *Prototype) String() string { return joinLines(p.Lines) }

// String returns the file, with its comments.
func (m *Pkgmap) String() string {
	return ": " + strconv.Itoa(m.Parts) + " " + strconv.Itoa(m.Blocks) + "\n" + joinLines(m.Lines)
}

func joinFields(fields ...string) string {
	var b strings.Builder
	for _, field := range fields {
		if field != "" && b.Len() > 0 {
			b.WriteByte(' ')
		}
		b.WriteString(field)
	}
	return b.String()
}

func joinLines[L interface{ String() string }](lines []L) string {
	var b strings.Builder
	for _, line := range lines {
		b.WriteString(line.String())
		b.WriteByte('\n')
	}
	return b.String()
}
