package svr4

import (
	"io"
	"iter"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/source"
)

const (
	tokenWord lexer.TokenType = -2 - iota
	tokenNumber
	tokenComment
	tokenMark   // the ! or : that opens a line
	tokenIndent // the blanks that open a line of a depend file
	tokenText   // the rest of a line
	tokenKey    // a pkginfo name
	tokenValue  // one line's part of a pkginfo value
)

// lexicon is a Participle lexer that splits its whole input, one line, at once.
// In these files a character's meaning depends on its place in the line, which
// a table of patterns says badly.
type lexicon func(text string) []lexer.Token

var symbols = map[string]lexer.TokenType{
	"EOF": lexer.EOF, "Word": tokenWord, "Number": tokenNumber, "Comment": tokenComment, "Mark": tokenMark,
	"Indent": tokenIndent, "Text": tokenText, "Key": tokenKey, "Value": tokenValue,
}

func (lexicon) Symbols() map[string]lexer.TokenType { return symbols }

func (l lexicon) Lex(name string, r io.Reader) (lexer.Lexer, error) {
	text, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	return l.LexString(name, string(text))
}

func (l lexicon) LexString(_, text string) (lexer.Lexer, error) {
	return &tokens{l(text), len(text)}, nil
}

type tokens struct {
	rest []lexer.Token
	end  int
}

func (t *tokens) Next() (lexer.Token, error) {
	if len(t.rest) == 0 {
		return lexer.EOFToken(lexer.Position{Offset: t.end}), nil
	}
	next := t.rest[0]
	t.rest = t.rest[1:]
	return next, nil
}

func token(kind lexer.TokenType, text string, from, to int) lexer.Token {
	return lexer.Token{Type: kind, Value: text[from:to], Pos: lexer.Position{Offset: from}}
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == '\r' }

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

func trimEnd(text string) string {
	for text != "" && isBlank(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

func trim(text string) string { return trimEnd(text[skipBlanks(text, 0):]) }

func isNumber(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

// lines yields each line of a file without the blanks at its end.
func lines(name, text string) iter.Seq2[source.Pos, string] {
	return func(yield func(source.Pos, string) bool) {
		pos := source.Pos{File: name}
		for line := range strings.Lines(text) {
			pos.Line++
			if !yield(pos, trimEnd(strings.TrimSuffix(line, "\n"))) {
				return
			}
		}
	}
}

// lexFields splits a line of a prototype or pkgmap.
func lexFields(text string) []lexer.Token {
	var list []lexer.Token
	at := skipBlanks(text, 0)
	if at < len(text) && (text[at] == '!' || text[at] == ':') {
		list = append(list, token(tokenMark, text, at, at+1))
		at++
	}
	for at = skipBlanks(text, at); at < len(text); at = skipBlanks(text, at) {
		if text[at] == '#' && !isPathField(list) {
			return append(list, token(tokenComment, text, at, len(text)))
		}
		kind, end := tokenWord, nextBlank(text, at)
		if isPathField(list) {
			end = nextBlank(text, at+quotedLength(text[at:]))
		}
		if isNumber(text[at:end]) {
			kind = tokenNumber
		}
		list, at = append(list, token(kind, text, at, end)), end
	}
	return list
}

// isPathField reports whether the field after these is an entry's path.
func isPathField(before []lexer.Token) bool {
	if len(before) > 0 && before[0].Type == tokenNumber {
		before = before[1:]
	}
	if len(before) == 0 || before[0].Type != tokenWord {
		return false
	}
	if before[0].Value == "i" {
		return len(before) == 1
	}
	return len(before) == 2
}

// quotedLength returns the length of the 'quoted path' that opens text, or 0.
// The quotes count only around a path that needs them.
func quotedLength(text string) int {
	if text == "" || text[0] != '\'' {
		return 0
	}
	end := strings.IndexByte(text[1:], '\'') + 2
	if end == 1 || !strings.ContainsAny(text[:end], "= \t") || end < len(text) && text[end] != '=' && !isBlank(text[end]) {
		return 0
	}
	return end
}
