package search

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/fnmatch"
)

// term is PACKAGE:TYPE:INDEX:TOKEN. An empty part matches anything.
type term struct {
	name          *regexp.Regexp
	action, index string
	token         *regexp.Regexp
	phrase        string // what the action's line must hold, if the token opens a phrase
	caseSensitive bool
	// clue is lower-case text that the line of any matching action holds, so
	// that most lines need not be parsed.
	clue string
}

func newTerm(text, phrase string, caseSensitive bool) (*term, error) {
	const escapedColon = "\x00"
	var fields [4]string
	parts := strings.Split(strings.ReplaceAll(text, `\:`, escapedColon), ":")
	for i := range min(len(parts), len(fields)) {
		if part := parts[len(parts)-1-i]; part != "*" {
			fields[len(fields)-1-i] = strings.ReplaceAll(part, escapedColon, ":")
		}
	}
	t := &term{action: fields[1], index: fields[2], caseSensitive: caseSensitive}
	token := fields[3]
	if phrase != "" {
		first, _, several := strings.Cut(phrase, " ")
		token, t.phrase = first, t.fold(phrase)
		if several {
			token += "*"
		}
	}
	var err error
	t.name, err = fnmatch.Compile(fields[0]+"*", true)
	if err == nil {
		t.token, err = fnmatch.Compile(cmp.Or(token, "*"), !caseSensitive)
	}
	if err != nil {
		return nil, fmt.Errorf("search term %q: %w", text, err)
	}
	// A token's slashes and quotes may not be in the line as they stand.
	plain, _, _ := strings.Cut(token, "[")
	for piece := range strings.FieldsFuncSeq(plain, func(r rune) bool { return strings.ContainsRune(`*?/\'"`, r) }) {
		if len(piece) > len(t.clue) {
			t.clue = strings.ToLower(piece)
		}
	}
	return t, nil
}

func (t *term) fold(s string) string {
	if t.caseSensitive {
		return s
	}
	return strings.ToLower(s)
}

// admits reports whether the term's fields and phrase allow an entry of a line.
func (t *term) admits(l *line, e entry) bool {
	return (t.action == "" || t.action == string(l.action.Type)) && (t.index == "" || t.index == e.index) &&
		strings.Contains(t.fold(l.text), t.phrase) && t.name.MatchString(l.name)
}
