package ips

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Style chooses how Format lays out a manifest. The zero value is pkgfmt's default.
type Style struct {
	// V1 is pkgfmt's first format: actions grouped by type, not by path.
	V1 bool
	// Unwrap puts each action on one line.
	Unwrap bool
	// Strip leaves out what pkgdepend adds: pkg.debug* and pkg.depend.* attributes,
	// and pkg.debug* settings.
	Strip bool
	// Headless says that the text has no header: its opening comments belong to
	// the first action, and move with it.
	Headless bool
	// KeepMacroQuotes keeps the quotes of name="$(MACRO)". pkgfmt drops them,
	// although the macro may hold a blank.
	KeepMacroQuotes bool
	// Fragment says that a person wrote the text, so that it is read by
	// [Line.Parse] and not by [Line.ParseGenerated].
	Fragment bool
}

// Format returns decoded manifest text as pkgfmt writes it: the opening
// comments, then directives and other lines that are not actions, then the
// actions, sorted and wrapped, each under the comments that were above it.
// Formatting the result again changes nothing.
//
// A line that cannot be parsed is kept as it is. Unless it holds a macro, which
// may be the cause, unread has its fault, at a position in the file called name.
func Format(name, text string, style Style) (formatted string, unread source.ErrorList) {
	out := make([]byte, 0, len(text)+len(text)/8)
	entries := make([]formatEntry, 0, min(strings.Count(text, "\n")+1, len(text)/32))
	var comments []byte
	inHeader := !style.Headless
	for line := range Lines(name, text) {
		line.Text = strings.TrimRight(line.Text, indentation)
		if line.IsComment() {
			comments = appendLine(comments, line.Text)
			continue
		}
		entry, err := style.read(line)
		unread.Add(err)
		if inHeader || entry.action == nil {
			out, comments, inHeader = append(out, comments...), comments[:0], false
		}
		if entry.action == nil {
			out = appendLine(out, style.verbatim(line))
			continue
		}
		if len(comments) > 1 { // pkgfmt drops a lone blank line
			entry.comments = string(comments)
		}
		entries, comments = append(entries, entry), comments[:0]
	}
	for _, entry := range sortEntries(entries) {
		out = append(out, entry.comments...)
		if !style.Strip || entry.action.Type != Set || !strings.HasPrefix(entry.action.Key(), "pkg.debug") {
			out = style.appendEntry(out, entry)
		}
	}
	return string(append(out, comments...)), unread
}

// formatEntry is an action, with the comments and the macro that move with it when actions are sorted.
type formatEntry struct {
	comments string
	macro    string // as in $(i386_ONLY)file
	text     string
	action   *Action
	place    formatPlace
	printed  string // see sortText
}

// CutMacro splits a line such as "$(i386_ONLY)file path=a" after the macro that
// opens it. Without one, macro is empty.
func CutMacro(text string) (macro, rest string) {
	if !strings.HasPrefix(text, "$(") {
		return "", text
	}
	end := strings.IndexByte(text, ')') + 1
	return text[:end], text[end:]
}

// read parses a line for formatting. If the line is to be kept as it is, the entry has no
// action.
func (s Style) read(line Line) (formatEntry, error) {
	macro, rest := CutMacro(line.Text)
	if rest == "" || isBlank(rest[0]) || isDirective(rest) || hasControlBlank(rest) {
		return formatEntry{}, nil
	}
	line.Text = rest
	parse := Line.ParseGenerated
	if s.Fragment {
		parse = Line.Parse
	}
	a, err := parse(line)
	if err == nil && a.Type == Depend && (a.count("type") != 1 || !slices.Contains(dependTypes, a.Get("type"))) {
		err = source.Errorf(line.Pos, "the depend action needs one type= of %s", strings.Join(dependTypes, ", "))
	}
	if err != nil {
		if strings.Contains(line.Raw, "$(") {
			err = nil
		}
		return formatEntry{}, err
	}
	if s.Strip && a.Type != Unknown {
		a.Attrs = slices.DeleteFunc(a.Attrs, func(attr Attr) bool {
			return strings.HasPrefix(attr.Name, "pkg.depend.") || strings.HasPrefix(attr.Name, "pkg.debug")
		})
	}
	s.sortAttrs(a)
	return formatEntry{macro: macro, text: rest, action: a, place: s.place(a)}, nil
}

// hasControlBlank reports a character that would be lost if wrapping put it at the edge of a line.
func hasControlBlank(text string) bool {
	return strings.IndexByte(text, '\f') >= 0 || strings.IndexByte(text, '\v') >= 0 || strings.IndexByte(text, '\r') >= 0
}

// verbatim returns a line that is not an action. The second format keeps the
// line breaks of a directive.
func (s Style) verbatim(line Line) string {
	if _, rest := CutMacro(line.Text); s.V1 || !isDirective(rest) {
		return line.Text
	}
	pieces := strings.Split(strings.TrimRight(line.Raw, indentation), "\n")
	if !strings.HasSuffix(pieces[len(pieces)-1], ">") {
		return line.Text
	}
	for i, piece := range pieces {
		if bare := strings.TrimLeft(piece, indentation); bare != piece && len(pieces) > 1 {
			pieces[i] = "    " + bare
		}
	}
	return strings.Join(pieces, "\n")
}

// appendLine appends a line. If the text ends in a backslash, it adds another and
// an empty line, so that the text does not continue into the next line.
func appendLine(b []byte, text string) []byte {
	b = append(b, text...)
	if strings.HasSuffix(text, `\`) {
		b = append(b, "\\\n"...)
	}
	return append(b, '\n')
}
