package rspm

import (
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/internal/lexicon"
)

// Each token is a line. The value of a rule, --- WORDS ---, is the name in it.
const (
	tokenPackage lexer.TokenType = iota + 1
	tokenEndPackage
	tokenBlock
	tokenEndBlock
	tokenText // within a multi-line field
	tokenField
	tokenComment
	tokenStray // a line that has no place where it stands
)

var lineLexicon = lexicon.Definition{
	Types: map[string]lexer.TokenType{
		"EOF": lexer.EOF, "Package": tokenPackage, "EndPackage": tokenEndPackage, "Block": tokenBlock,
		"EndBlock": tokenEndBlock, "Text": tokenText, "Field": tokenField, "Comment": tokenComment, "Stray": tokenStray,
	},
	New: func(text string) lexer.Lexer { return &lineLexer{rest: text} },
}

type lineLexer struct {
	rest      string
	pos       lexer.Position
	inPackage bool
	block     string // the name of the open multi-line field
}

func (l *lineLexer) Next() (lexer.Token, error) {
	for l.rest != "" {
		var line string
		line, l.rest, _ = strings.Cut(l.rest, "\n")
		l.pos.Line++
		line = strings.TrimRight(line, " \t")
		if line != "" || l.block != "" {
			kind, value := l.classify(line)
			return lexer.Token{Type: kind, Value: value, Pos: l.pos}, nil
		}
	}
	return lexer.EOFToken(l.pos), nil
}

func (l *lineLexer) classify(line string) (lexer.TokenType, string) {
	bare := strings.TrimLeft(line, " \t")
	words := ruleWords(bare)
	switch {
	case len(words) == 2 && words[0] == "package":
		l.inPackage, l.block = true, ""
		return tokenPackage, words[1]
	case l.inPackage && len(words) == 3 && words[0] == "end" && words[1] == "package":
		l.inPackage, l.block = false, ""
		return tokenEndPackage, words[2]
	case len(words) == 2 && words[0] == "end" && words[1] == l.block:
		l.block = ""
		return tokenEndBlock, words[1]
	case l.block != "":
		return tokenText, line
	case strings.HasPrefix(bare, "#"):
		return tokenComment, bare
	case l.inPackage && len(words) == 1:
		l.block = words[0]
		return tokenBlock, words[0]
	case !l.inPackage || strings.HasPrefix(bare, "---"):
		return tokenStray, bare
	}
	return tokenField, bare
}

// ruleWords returns the words of --- WORDS ---, or nil for any other line.
func ruleWords(line string) []string {
	if len(line) < len("--- x ---") || !strings.HasPrefix(line, "---") || !strings.HasSuffix(line, "---") {
		return nil
	}
	words := strings.Fields(line)
	if len(words) < 3 || words[0] != "---" || words[len(words)-1] != "---" {
		return nil
	}
	return words[1 : len(words)-1]
}
