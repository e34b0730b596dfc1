package ips

import (
	"strings"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/internal/lexicon"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Directive is a line for pkgmogrify: <include FILE> or <transform MATCH -> OPERATION>.
type Directive struct {
	Include          bool
	File             string // without quotes
	Match, Operation string // as written, blanks included
}

type directiveSyntax struct {
	Include   bool   `parser:"'<':Mark (   @'include':Word"`
	File      string `parser:"             @Text"`
	Match     string `parser:"           | 'transform':Word @Text '->':Mark"`
	Operation string `parser:"             @Text ) '>':Mark"`
}

var directiveParser = sync.OnceValue(func() *participle.Parser[directiveSyntax] {
	return participle.MustBuild[directiveSyntax](participle.Lexer(lexicon.Definition{
		Types: map[string]lexer.TokenType{"EOF": lexer.EOF, "Word": tokenWord, "Mark": tokenMark, "Text": tokenText},
		New:   lexDirective,
	}))
})

// lexDirective splits a line that opens with < and ends with >. As in
// pkgmogrify, no blank need follow the name, and only the first -> counts.
func lexDirective(text string) lexer.Lexer {
	tokens := lexicon.Tokens{{Type: tokenMark, Value: "<"}}
	body := text[1 : len(text)-1]
	if rest, ok := strings.CutPrefix(body, "include"); ok {
		tokens, body = append(tokens, lexer.Token{Type: tokenWord, Value: "include"}), rest
	} else if rest, ok := strings.CutPrefix(body, "transform"); ok {
		tokens, body = append(tokens, lexer.Token{Type: tokenWord, Value: "transform"}), rest
		if match, operation, ok := strings.Cut(body, "->"); ok {
			tokens, body = append(tokens, lexer.Token{Type: tokenText, Value: match}, lexer.Token{Type: tokenMark, Value: "->"}), operation
		}
	}
	tokens = append(tokens, lexer.Token{Type: tokenText, Value: body}, lexer.Token{Type: tokenMark, Value: ">"})
	return &tokens
}

func isDirective(text string) bool {
	return strings.HasPrefix(text, "<") && strings.HasSuffix(text, ">")
}

// ParseDirective parses the line's Text as a directive. It returns nil, and no
// error, unless the text opens with < and ends with >.
func (l Line) ParseDirective() (*Directive, error) {
	if !isDirective(l.Text) {
		return nil, nil
	}
	tree, err := directiveParser().ParseString("", l.Text)
	switch {
	case err == nil:
		tree.File = strings.Trim(strings.TrimSpace(tree.File), `"`)
		return (*Directive)(tree), nil
	case strings.HasPrefix(l.Text, "<transform"):
		return nil, source.Errorf(l.Pos, "the transform has no ->; write <transform MATCH -> OPERATION>%s", source.PastedHint(l.Text))
	}
	return nil, source.Errorf(l.Pos, "%.60s is not a directive; write <include FILE> or <transform MATCH -> OPERATION>", l.Text)
}
