package ips

import (
	"strings"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/internal/lexicon"
)

const (
	tokenWord  lexer.TokenType = -2 - iota // a type or a payload name; in a directive, its name
	tokenKey                               // a name and its =
	tokenValue                             // a value, without quotes and escapes
	tokenMark                              // the <, -> or > of a directive
	tokenText                              // what stands between those marks
)

// actionLexicon splits one action into tokens. It is written by hand because the
// meaning of a character depends on whether an = came just before it.
var actionLexicon = lexicon.Definition{
	Types: map[string]lexer.TokenType{"EOF": lexer.EOF, "Word": tokenWord, "Key": tokenKey, "Value": tokenValue},
	New:   func(text string) lexer.Lexer { return &actionLexer{text: text} },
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

// value reads what follows an =. Adjacent quoted strings are one value.
func (l *actionLexer) value() (lexer.Token, error) {
	token := lexer.Token{Type: tokenValue, Pos: lexer.Position{Offset: l.at}}
	if l.at == len(l.text) || isBlank(l.text[l.at]) {
		return token, participle.Errorf(l.last.Pos, `%s has no value; write %[1]s="" for an empty one`, l.last.Value)
	}
	if !isQuote(l.text[l.at]) {
		l.at = nextBlank(l.text, l.at)
		token.Value = l.text[token.Pos.Offset:l.at]
		return token, nil
	}
	var value strings.Builder
	for l.at < len(l.text) && isQuote(l.text[l.at]) {
		if err := l.quoted(&value); err != nil {
			return token, err
		}
		l.at = skipBlanks(l.text, l.at)
	}
	token.Value = value.String()
	return token, nil
}

// quoted reads a string in which a backslash escapes only its quote and itself.
func (l *actionLexer) quoted(value *strings.Builder) error {
	quote := l.text[l.at]
	for i := l.at + 1; i < len(l.text); i++ {
		c := l.text[i]
		if c == quote {
			l.at = i + 1
			return nil
		}
		if c == '\\' && i+1 < len(l.text) && (l.text[i+1] == quote || l.text[i+1] == '\\') {
			i++
		}
		value.WriteByte(l.text[i])
	}
	return participle.Errorf(lexer.Position{Offset: l.at}, "the quote is never closed; end the value with %c, or the line with \\", quote)
}
