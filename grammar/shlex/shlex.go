// Package shlex splits text into words as Python's shlex.split does, and so as
// pkg5's tools do: by the quotes and backslashes of a shell, with no expansion.
package shlex

import (
	"errors"
	"fmt"
	"strings"
)

// Split returns the words of text.
func Split(text string) ([]string, error) {
	var words []string
	var word []byte
	var quote byte
	inWord := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\' && quote != '\'':
			i++
			if i == len(text) {
				return nil, errors.New("a backslash ends the text; double it")
			}
			if quote != 0 && text[i] != quote && text[i] != c {
				word = append(word, c)
			}
			word, inWord = append(word, text[i]), true
		case quote != 0 && c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote, inWord = c, true
		case quote != 0 || !strings.ContainsRune(" \t\r\n", rune(c)):
			word, inWord = append(word, c), true
		case inWord:
			words, word, inWord = append(words, string(word)), word[:0], false
		}
	}
	if quote != 0 {
		return nil, fmt.Errorf("a quote is never closed; end it with %c", quote)
	}
	if inWord {
		words = append(words, string(word))
	}
	return words, nil
}
