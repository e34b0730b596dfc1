// Package lexicon fits a hand-written lexer to Participle.
package lexicon

import (
	"io"

	"github.com/alecthomas/participle/v2/lexer"
)

// Definition is a [lexer.Definition] for text that is in memory.
type Definition struct {
	Types map[string]lexer.TokenType // by the names that grammars use, and EOF
	New   func(text string) lexer.Lexer
}

// Symbols returns Types. Participle calls it for every parse.
func (d Definition) Symbols() map[string]lexer.TokenType { return d.Types }

// Lex returns a lexer of all that r holds.
func (d Definition) Lex(_ string, r io.Reader) (lexer.Lexer, error) {
	text, err := io.ReadAll(r)
	return d.New(string(text)), err
}

// LexString returns a lexer of text.
func (d Definition) LexString(_, text string) (lexer.Lexer, error) { return d.New(text), nil }

// Tokens is a lexer of text that has been split already.
type Tokens []lexer.Token

// Next returns the next token, or EOF.
func (t *Tokens) Next() (lexer.Token, error) {
	if len(*t) == 0 {
		return lexer.EOFToken(lexer.Position{}), nil
	}
	next := (*t)[0]
	*t = (*t)[1:]
	return next, nil
}
