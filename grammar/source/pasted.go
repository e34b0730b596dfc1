package source

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// pastedName names a character that comes with text pasted from a web page or a
// word processor and passes for a plain one, or for none. Otherwise it returns "".
func pastedName(r rune) string {
	switch {
	case r < utf8.RuneSelf:
		return ""
	case r == '\u00a0', r == '\u2007', r == '\u202f':
		return "a no-break space"
	case unicode.Is(unicode.Zs, r):
		return "a typographic space"
	case strings.ContainsRune("‘’‚“”„", r):
		return "a curly quote"
	case strings.ContainsRune("\u00ad\u200b\u200e\u200f\u2060\ufeff", r):
		return "an invisible character"
	}
	return ""
}

// Pasted describes the first character of text that passes for a plain blank or
// quote, or is invisible, as in "a no-break space (U+00A0)". It returns "" if there is none.
func Pasted(text string) string {
	for _, r := range text {
		if name := pastedName(r); name != "" {
			return fmt.Sprintf("%s (%U)", name, r)
		}
	}
	return ""
}

// PastedHint returns words to add to a syntax error in a line that has a [Pasted] character, or "".
func PastedHint(line string) string {
	if what := Pasted(line); what != "" {
		return " (the line holds " + what + ", as pasted text does; type it again with plain blanks and quotes)"
	}
	return ""
}
