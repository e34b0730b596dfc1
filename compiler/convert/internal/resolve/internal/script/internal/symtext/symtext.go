// Package symtext computes with text that is only partly known, as the shell's
// text tools would. The parts that are not known are private-use characters in
// ordinary strings, so they survive concatenation, splitting and eval.
package symtext

import (
	"regexp"
	"strings"
)

// The stand-ins for what is not known.
const (
	Unknown = "\uE000" // any text
	Fields  = "\uE001" // any text, as any number of arguments
	Unique  = "\uE002" // a word that is the same throughout a run, such as $$

	othersMark = "\uE003"
	absentMark = "\uE004"
	separator  = "\uE005"
)

// Undecided is the exit status of a command that may succeed or fail.
const Undecided = -1

// MaxText is the size in bytes past which a value counts as unknown.
const MaxText = 64 << 10

func isMark(r rune) bool { return '\uE000' <= r && r <= '\uE005' }

// Known reports whether all of the texts are known.
func Known(texts ...string) bool {
	for _, text := range texts {
		if strings.ContainsFunc(text, isMark) {
			return false
		}
	}
	return true
}

// Bound returns text, or Unknown if it is too long to follow.
func Bound(text string) string {
	if len(text) > MaxText {
		return Unknown
	}
	return text
}

// Value returns a command's output as a variable holds it.
func Value(output string) string {
	if strings.Contains(output, othersMark) || strings.Contains(output, absentMark) {
		return Unknown
	}
	return strings.TrimRight(output, "\n")
}

// Prefix returns the known text that a value opens with.
func Prefix(text string) string {
	if i := strings.IndexFunc(text, isMark); i >= 0 {
		return text[:i]
	}
	return text
}

// Status returns the exit status of a test with a known result.
func Status(ok bool) int {
	if ok {
		return 0
	}
	return 1
}

// Equal compares two values, and returns the exit status of that test.
func Equal(a, b string) int {
	if Known(a, b) {
		return Status(a == b)
	}
	if !Known(a) && !Known(b) {
		a, b = Prefix(a), Prefix(b)
		if strings.HasPrefix(a, b) || strings.HasPrefix(b, a) {
			return Undecided
		}
		return 1
	}
	if Known(a) {
		a, b = b, a
	}
	if !strings.HasPrefix(b, Prefix(a)) || b == "" && strings.TrimFunc(a, isMark) != "" {
		return 1
	}
	return Undecided
}

// Table is the content of a system file, such as /etc/passwd, of which only a
// few lines are known to be there or not to be there.
type Table struct {
	Name            string
	Present, Absent []string
	// Dropped are the patterns of the lines that were filtered out of it.
	Dropped []*regexp.Regexp
}

// String returns the table as a stream for the filters of this package.
func (t Table) String() string {
	var b strings.Builder
	b.WriteString(othersMark + t.Name + "\n")
	for _, line := range t.Absent {
		b.WriteString(absentMark + line + "\n")
	}
	for _, line := range t.Present {
		b.WriteString(line + "\n")
	}
	return b.String()
}

// ParseTable reads a stream back. It reports false unless the stream is a whole
// table, less some lines and with others added.
func ParseTable(stream string) (Table, bool) {
	all := Lines(stream)
	if len(all) == 0 || !strings.HasPrefix(all[0], othersMark) {
		return Table{}, false
	}
	head := strings.Split(strings.TrimPrefix(all[0], othersMark), separator)
	t := Table{Name: head[0]}
	for _, pattern := range head[1:] {
		re, err := regexp.Compile(pattern)
		if err != nil {
			return Table{}, false
		}
		t.Dropped = append(t.Dropped, re)
	}
	for _, line := range all[1:] {
		if !strings.HasPrefix(line, absentMark) {
			t.Present = append(t.Present, line)
		}
	}
	return t, t.Name != ""
}

// Lines returns the lines of a stream, without their ends.
func Lines(stream string) []string {
	if stream == "" {
		return nil
	}
	return strings.Split(strings.TrimSuffix(stream, "\n"), "\n")
}

func isTable(stream string) bool { return strings.HasPrefix(stream, othersMark) }

// mapLines edits each line of a stream. What is left of a table can still be
// searched, but is no longer that table.
func mapLines(stream string, edit func(string) string) string {
	if !Known(stream) && !isTable(stream) {
		return Unknown
	}
	var b strings.Builder
	for _, line := range Lines(stream) {
		if rest, absent := strings.CutPrefix(line, absentMark); absent {
			line = absentMark + edit(rest)
		} else if isTable(line) {
			line = othersMark
		} else {
			line = edit(line)
		}
		b.WriteString(line + "\n")
		if b.Len() > MaxText {
			return Unknown
		}
	}
	return b.String()
}
