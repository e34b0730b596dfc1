package ips

import (
	"io"
	"strings"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

const (
	tokenWord   lexer.TokenType = -2 - iota // a type or a payload name
	tokenKey                                // a name and its =
	tokenBare                               // an unquoted value
	tokenQuoted                             // a quoted value, without quotes and escapes
)

// actionLexicon splits one action into tokens. What a character means depends
// on whether an = came just before it, which a table of patterns says badly.
type actionLexicon struct{}

func (actionLexicon) Symbols() map[string]lexer.TokenType {
	return map[string]lexer.TokenType{
		"EOF": lexer.EOF, "Word": tokenWord, "Key": tokenKey, "Bare": tokenBare, "Quoted": tokenQuoted,
	}
}

func (d actionLexicon) Lex(name string, r io.Reader) (lexer.Lexer, error) {
	text, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	return d.LexString(name, string(text))
}

func (actionLexicon) LexString(_, text string) (lexer.Lexer, error) {
	return &actionLexer{text: text}, nil
}

type actionLexer struct {
	text string
	at   int
	last lexer.Token
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' || c == '\n' }
func isQuote(c byte) bool { return c == '"' || c == '\'' }

func skipBlanks(text string, at int) int {
	for at < len(text) && isBlank(text[at]) {
		at++
	}
	return at
}

func nextBlank(text string, at int) int {
	for at < len(text) && !isBlank(text[at]) {
		at++
	}
	return at
}

// nameEnd returns where the name of an attribute or a payload ends.
func nameEnd(text string, at int) int {
	for at < len(text) && text[at] != '=' && !isBlank(text[at]) && !isQuote(text[at]) {
		at++
	}
	return at
}

func (l *actionLexer) Next() (lexer.Token, error) {
	token, err := l.scan()
	l.last = token
	return token, err
}

func (l *actionLexer) scan() (lexer.Token, error) {
	if l.last.Type == tokenKey {
		return l.value()
	}
	l.at = skipBlanks(l.text, l.at)
	pos := lexer.Position{Offset: l.at}
	if l.at == len(l.text) {
		return lexer.EOFToken(pos), nil
	}
	if l.last.Type == tokenQuoted && isQuote(l.text[l.at]) {
		return l.quoted()
	}
	end := nameEnd(l.text, l.at)
	if end == l.at && isQuote(l.text[end]) {
		// pkg takes a quote as the first character of a name, and publishes `a=b "c=d`.
		if next := nameEnd(l.text, end+1); strings.HasPrefix(l.text[next:], "=") {
			end = next
		}
	}
	token := lexer.Token{Type: tokenWord, Value: l.text[l.at:end], Pos: pos}
	switch {
	case end == len(l.text) || isBlank(l.text[end]):
		l.at = end
	case isQuote(l.text[end]):
		return token, participle.Errorf(lexer.Position{Offset: end},
			"a quote can only open a value, as in name=\"a b\" (a payload name is written hash=\"a b\")")
	case end == l.at:
		return token, participle.Errorf(pos, "an attribute's name is missing; write name=value, with no blank before the =")
	default:
		token.Type, l.at = tokenKey, end+1
	}
	return token, nil
}

func (l *actionLexer) value() (lexer.Token, error) {
	start := l.at
	switch {
	case start == len(l.text) || isBlank(l.text[start]):
		return lexer.Token{}, participle.Errorf(l.last.Pos, `%s has no value; write %[1]s="" for an empty one`, l.last.Value)
	case isQuote(l.text[start]):
		return l.quoted()
	}
	l.at = nextBlank(l.text, start)
	return lexer.Token{Type: tokenBare, Value: l.text[start:l.at], Pos: lexer.Position{Offset: start}}, nil
}

// quoted reads a value in which a backslash escapes only its quote and itself.
func (l *actionLexer) quoted() (lexer.Token, error) {
	pos := lexer.Position{Offset: l.at}
	quote := l.text[l.at]
	var value strings.Builder
	for i := l.at + 1; i < len(l.text); i++ {
		c := l.text[i]
		if c == quote {
			l.at = i + 1
			return lexer.Token{Type: tokenQuoted, Value: value.String(), Pos: pos}, nil
		}
		if c == '\\' && i+1 < len(l.text) && (l.text[i+1] == quote || l.text[i+1] == '\\') {
			i++
		}
		value.WriteByte(l.text[i])
	}
	return lexer.Token{}, participle.Errorf(pos, "the quote is never closed; end the value with %c, or the line with \\", quote)
}
