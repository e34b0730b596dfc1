package svr4

import (
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// The grammars take one line each, so that a fault never hides the next. They
// let most fields be missing: the code that reads them has better words for that.

type field struct {
	Pos  lexer.Position
	Text string `parser:"@( Word | Number )"`
}

// lineSyntax is a line of a prototype or pkgmap.
type lineSyntax struct {
	Command *commandSyntax `parser:"(   @@"`
	Size    *sizeSyntax    `parser:"  | @@"`
	Entry   *entrySyntax   `parser:"  | @@ )?"`
	Comment string         `parser:"@Comment?"`
}

type commandSyntax struct {
	Mark string   `parser:"@'!':Mark"`
	Name field    `parser:"@@?"`
	Args []string `parser:"@( Word | Number )*"`
}

// sizeSyntax opens a pkgmap: the number of parts, and their size in blocks.
type sizeSyntax struct {
	Mark    string   `parser:"@':':Mark"`
	Numbers []string `parser:"@Number*"`
}

type entrySyntax struct {
	Part   string        `parser:"@Number?"`
	Info   *infoSyntax   `parser:"(   @@"`
	Device *deviceSyntax `parser:"  | @@"`
	Object *objectSyntax `parser:"  | @@ )"`
	Rest   []field       `parser:"@@*"`
}

type infoSyntax struct {
	Type string `parser:"@'i'"`
	Path field  `parser:"@@?"`
}

type deviceSyntax struct {
	Type  string `parser:"@( 'b' | 'c' )"`
	Class field  `parser:"@@?"`
	Path  field  `parser:"@@?"`
	Major field  `parser:"@@?"`
	Minor field  `parser:"@@?"`
}

type objectSyntax struct {
	Type  string `parser:"@( 'f' | 'e' | 'v' | 'd' | 'x' | 'p' | 's' | 'l' )"`
	Class field  `parser:"@@?"`
	Path  field  `parser:"@@?"`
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

func lazyParser[Syntax any](split lexicon) func() *participle.Parser[Syntax] {
	return sync.OnceValue(func() *participle.Parser[Syntax] {
		return participle.MustBuild[Syntax](participle.Lexer(split))
	})
}
