package ips

import (
	"iter"
	"strings"
	"unicode/utf8"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Line is a logical line of a manifest: one line, or several joined by backslashes.
type Line struct {
	Pos source.Pos
	// Raw is the text as written, without the last newline.
	Raw string
	// Text has the lines joined, each without its leading blanks.
	Text string
	// Action is set by Parse, unless the line is blank or a comment.
	Action *Action
}

// IsComment reports whether the line is a comment or blank.
func (l Line) IsComment() bool { return l.Text == "" || l.Text[0] == '#' }

// locate maps an offset in Text to its line and column in the file.
func (l Line) locate(offset int) source.Pos {
	pos := l.Pos
	if offset < 0 || pos.Line == 0 {
		return pos
	}
	for raw := range strings.SplitSeq(l.Raw, "\n") {
		piece, more := linePiece(raw)
		if offset < len(piece) || !more {
			indent := len(raw) - len(strings.TrimLeft(raw, indentation))
			pos.Col = 1 + indent + utf8.RuneCountInString(piece[:min(offset, len(piece))])
			return pos
		}
		offset -= len(piece)
		pos.Line++
	}
	return l.Pos
}

const indentation = " \t\f\v"

// linePiece returns what a physical line adds to its logical line, and whether a
// backslash continues it. Unlike pkg, it lets blanks follow the backslash.
func linePiece(raw string) (piece string, more bool) {
	return strings.CutSuffix(strings.Trim(raw, indentation), `\`)
}

// Lines yields the logical lines of decoded text, without parsing them. As in
// pkg, a backslash continues a comment too.
func Lines(name, text string) iter.Seq[Line] {
	return func(yield func(Line) bool) {
		var joined strings.Builder
		for n, rest := 1, text; rest != ""; {
			line, start := Line{Pos: source.Pos{File: name, Line: n}}, rest
			for more := true; more; n++ {
				var raw string
				raw, rest, _ = strings.Cut(rest, "\n")
				line.Text, more = linePiece(raw)
				more = more && rest != ""
				if more || joined.Len() > 0 {
					joined.WriteString(line.Text)
					line.Text = joined.String()
				}
			}
			joined.Reset()
			line.Raw = strings.TrimSuffix(start[:len(start)-len(rest)], "\n")
			if !yield(line) {
				return
			}
		}
	}
}

// Manifest is a parsed manifest, with its comments and blank lines.
type Manifest struct {
	Lines []Line
}

// Parse parses a manifest from decoded text (see source.Decode); name is for
// positions. The error is a source.ErrorList of all faults, and the lines that
// were right are returned with it. Actions are read by [Line.ParseGenerated].
func Parse(name, text string) (*Manifest, error) {
	m := &Manifest{}
	var errs source.ErrorList
	for line := range Lines(name, text) {
		if !line.IsComment() {
			var err error
			line.Action, err = line.ParseGenerated()
			if err != nil {
				errs.Add(err)
				continue
			}
		}
		m.Lines = append(m.Lines, line)
	}
	return m, errs.Err()
}

// ParseActions is Parse for callers that need no comments.
func ParseActions(name, text string) ([]*Action, error) {
	var actions []*Action
	var errs source.ErrorList
	for line := range Lines(name, text) {
		if line.IsComment() {
			continue
		}
		if a, err := line.ParseGenerated(); err != nil {
			errs.Add(err)
		} else {
			actions = append(actions, a)
		}
	}
	return actions, errs.Err()
}

// Actions returns the manifest's actions, in order.
func (m *Manifest) Actions() []*Action {
	var actions []*Action
	for _, line := range m.Lines {
		if line.Action != nil {
			actions = append(actions, line.Action)
		}
	}
	return actions
}

// String returns the manifest with its comments in place and each action on one line.
func (m *Manifest) String() string {
	var b []byte
	for _, line := range m.Lines {
		if line.Action != nil {
			b = line.Action.Append(b)
		} else {
			b = append(b, line.Raw...)
		}
		b = append(b, '\n')
	}
	return string(b)
}

// Setting returns the values of the first set action with the given name.
func Setting(actions []*Action, name string) []string {
	for _, a := range actions {
		if a.Sets(name) {
			return a.Values("value")
		}
	}
	return nil
}
