// Package spelling finds the word that a misspelt one was meant to be.
package spelling

import (
	"slices"
	"strings"
)

// Nearest returns the first of words that is one slip from word at most, case apart.
func Nearest(word string, words []string) string {
	word = strings.ToLower(word)
	if i := slices.IndexFunc(words, func(w string) bool { return withinOneSlip(word, w) }); i >= 0 {
		return words[i]
	}
	return ""
}

// Hint ends a message about a word that is not among words: "did you mean
// build?" if one is near, and otherwise "choose from" and all of them.
func Hint(word string, words []string) string {
	if near := Nearest(word, words); near != "" {
		return "did you mean " + near + "?"
	}
	return "choose from " + strings.Join(words, ", ")
}

// withinOneSlip allows a letter added, dropped or changed, or two neighbours swapped.
func withinOneSlip(a, b string) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for a != "" && b != "" && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return len(a) <= 1 && len(b) <= 1 || len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0]
}
