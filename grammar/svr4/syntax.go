package svr4

import (
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/internal/lexicon"
)

// The grammars take one line each, so that a fault never hides the next. They
// let most fields be missing, since the code that reads the tree can name a
// missing field better than a syntax error would. Fields are captured as tokens,
// which keep their columns.

// lineSyntax is a line of a prototype or pkgmap.
type lineSyntax struct {
	Alone   string         `parser:"(   @Comment"`
	Entry   *entrySyntax   `parser:"  | (   @@"`
	Command *commandSyntax `parser:"      | @@"`
	Size    *sizeSyntax    `parser:"      | @@ )"`
	Comment string         `parser:"    @Comment? )?"`
}

// entrySyntax is an information file, which has no class, or any other object.
// Rest has device numbers, then mode, owner and group, as far as the type has them.
type entrySyntax struct {
	Part  string        `parser:"@Number?"`
	Type  string        `parser:"(   @Type"`
	Class string        `parser:"    @Word?"`
	Info  string        `parser:"  | @'i' )"`
	Path  lexer.Token   `parser:"@Word?"`
	Rest  []lexer.Token `parser:"@( Word* )"`
}

type commandSyntax struct {
	Mark string      `parser:"@'!':Mark"`
	Name lexer.Token `parser:"@Word?"`
	Args []string    `parser:"@Word*"`
}

// sizeSyntax opens a pkgmap: the number of parts, and their size in blocks.
type sizeSyntax struct {
	Mark    string   `parser:"@':':Mark"`
	Numbers []string `parser:"@Number*"`
}

// paramSyntax is a line of a pkginfo file, with those that continue it.
type paramSyntax struct {
	Name    string   `parser:"( ( @Key"`
	Values  []string `parser:"    @Value* )"`
	Stray   string   `parser:"| @Text )?"`
	Comment string   `parser:"@Comment?"`
}

// dependSyntax is a line of a depend file.
type dependSyntax struct {
	Instance string `parser:"(   Indent @Text"`
	Type     string `parser:"  | @Word"`
	Package  string `parser:"    @Word?"`
	Name     string `parser:"    @Text? )?"`
	Comment  string `parser:"@Comment?"`
}

var (
	lineParser   = lazyParser[lineSyntax](lexFields)
	paramParser  = lazyParser[paramSyntax](lexParam)
	dependParser = lazyParser[dependSyntax](lexDepend)
)

func lazyParser[Syntax any](split func(line string) []lexer.Token) func() *participle.Parser[Syntax] {
	return sync.OnceValue(func() *participle.Parser[Syntax] {
		return participle.MustBuild[Syntax](participle.Lexer(lexicon.Definition{
			Types: tokenTypes,
			New:   func(line string) lexer.Lexer { return new(lexicon.Tokens(split(line))) },
		}))
	})
}
