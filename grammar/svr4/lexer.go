package svr4

import (
	"iter"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/source"
)

const (
	tokenWord   lexer.TokenType = -2 - iota
	tokenNumber                 // an entry's part, or a number of a pkgmap's size line
	tokenComment
	tokenMark   // the ! or : that opens a line
	tokenType   // an entry's type, other than i
	tokenIndent // the blanks that open a line of a depend file
	tokenText   // the rest of a line
	tokenKey    // a pkginfo name
	tokenValue  // one line's part of a pkginfo value
)

// The lexers are written by hand, because in these files the meaning of a
// character depends on its place in the line. Each splits one line at once.
var tokenTypes = map[string]lexer.TokenType{
	"EOF": lexer.EOF, "Word": tokenWord, "Number": tokenNumber, "Comment": tokenComment, "Mark": tokenMark, "Type": tokenType,
	"Indent": tokenIndent, "Text": tokenText, "Key": tokenKey, "Value": tokenValue,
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

// lines yields each line of text, whose first is at pos, without the blanks at its end.
func lines(pos source.Pos, text string) iter.Seq2[source.Pos, string] {
	return func(yield func(source.Pos, string) bool) {
		for line := range strings.SplitSeq(text, "\n") {
			if !yield(pos, trimEnd(line)) {
				return
			}
			pos.Line++
		}
	}
}

// statements yields the texts that a grammar parses one at a time: each line, or
// a whole run of lines that open with #. Such a run is a single Comment token,
// which matters because licence headers are most of the lines of real packages.
func statements(name, text string) iter.Seq2[source.Pos, string] {
	return func(yield func(source.Pos, string) bool) {
		pos := source.Pos{File: name, Line: 1}
		for statement := ""; text != ""; pos.Line += 1 + strings.Count(statement, "\n") {
			// After a backslash, a # may be part of a pkginfo value.
			inRun := text[0] == '#' && !strings.HasSuffix(statement, `\`)
			end := lineEnd(text, 0)
			for inRun && strings.HasPrefix(text[end:], "\n#") {
				end = lineEnd(text, end+1)
			}
			statement, text = trimEnd(text[:end]), text[min(end+1, len(text)):]
			if !yield(pos, statement) {
				return
			}
		}
	}
}

func lineEnd(text string, at int) int {
	if n := strings.IndexByte(text[at:], '\n'); n >= 0 {
		return at + n
	}
	return len(text)
}

// lexFields splits a line of a prototype or pkgmap.
func lexFields(text string) []lexer.Token {
	list := make([]lexer.Token, 0, 6)
	at := skipBlanks(text, 0)
	if at < len(text) && (text[at] == '!' || text[at] == ':') {
		list = append(list, token(tokenMark, text, at, at+1))
		at++
	}
	for at = skipBlanks(text, at); at < len(text); at = skipBlanks(text, at) {
		if text[at] == '#' && !isPathField(list) {
			return append(list, token(tokenComment, text, at, len(text)))
		}
		end := nextBlank(text, at)
		if isPathField(list) {
			end = nextBlank(text, at+quotedLength(text[at:]))
		}
		list, at = append(list, token(fieldKind(list, text[at:end]), text, at, end)), end
	}
	return list
}

// fieldKind returns the type of the token for a field that follows those before.
func fieldKind(before []lexer.Token, field string) lexer.TokenType {
	switch {
	case (len(before) == 0 || before[0].Value == ":") && isNumber(field):
		return tokenNumber
	case len(before) > 1 || len(before) == 1 && before[0].Type != tokenNumber:
	case len(field) == 1 && strings.Contains("fevdxpslbc", field):
		return tokenType
	}
	return tokenWord
}

// isPathField reports whether the field after these is an entry's path.
func isPathField(before []lexer.Token) bool {
	if len(before) > 0 && before[0].Type == tokenNumber {
		before = before[1:]
	}
	if len(before) == 0 || before[0].Type == tokenMark {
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
