package source

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

const curlyQuotes = "‘’‚“”„"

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
	case strings.ContainsRune(curlyQuotes, r):
		return "a curly quote"
	case strings.ContainsRune("\u00ad\u200b\u200e\u200f\u2060\ufeff", r):
		return "an invisible character"
	}
	return ""
}

// describePasted names the first such character of text, as in "a no-break space (U+00A0)", or returns "".
func describePasted(text string) string {
	for _, r := range text {
		if name := pastedName(r); name != "" {
			return fmt.Sprintf("%s (%U)", name, r)
		}
	}
	return ""
}

// PastedHint returns words to add to a syntax error if the line has a character
// that passes for a plain blank or quote, or is invisible. Otherwise it returns "".
func PastedHint(line string) string {
	if what := describePasted(line); what != "" {
		return " (the line holds " + what + ", as pasted text does; type it again with plain blanks and quotes)"
	}
	return ""
}

// CheckPasted returns an error if an unquoted word, such as path=etc/a, holds a
// character that [PastedHint] names. A curly quote counts only where it would
// open or close a value, so it’s is fine.
func CheckPasted(word string) error {
	var suspects []rune
	for i, r := range word {
		atEdge := i == 0 || word[i-1] == '=' || i+utf8.RuneLen(r) == len(word)
		if r >= utf8.RuneSelf && (atEdge || !strings.ContainsRune(curlyQuotes, r)) {
			suspects = append(suspects, r)
		}
	}
	if what := describePasted(string(suspects)); what != "" {
		return fmt.Errorf("%.60q holds %s, which pkg takes for an ordinary character; type a plain blank or quote if one is meant", word, what)
	}
	return nil
}
