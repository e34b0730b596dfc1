// Package pkglist reads ips.packagelist.ksh, the list of a tree's packages.
// The file looks like a shell script, but it is only ever read.
package pkglist

import (
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// statement is bare names, or a list assignment in any of the shells' spellings.
type statement struct {
	Pos      lexer.Position
	Array    *korn88Array `parser:"  'set' @@"`
	Declared []assignment `parser:"| ( ( 'export' | 'typeset' | 'readonly' | 'declare' ) Word* @@* | @@+ )"`
	Names    []word       `parser:"| @@+"`
}

// korn88Array is the rest of "set -A NAME a b c".
type korn88Array struct {
	Name  string `parser:"'-A' @Word '--'?"`
	Words []word `parser:"@@*"`
}

type assignment struct {
	Target string `parser:"@Assign"` // with its = or +=
	Words  []word `parser:"( '(' ( @@ | End )* ')' | @@ )?"`
}

type word struct {
	Pos  lexer.Position
	Text string `parser:"@Word"`
}

type script struct {
	Statements []statement `parser:"End* ( @@ ( End+ | EOF ) )*"`
}

var parser = sync.OnceValue(func() *participle.Parser[script] {
	return participle.MustBuild[script](
		participle.Lexer(lexer.MustSimple([]lexer.SimpleRule{
			{Name: "comment", Pattern: `#[^\n]*`},
			{Name: "blank", Pattern: `[ \t]+|\\[ \t]*(\n|\z)`},
			{Name: "End", Pattern: `[\n;]`},
			{Name: "Assign", Pattern: `[A-Za-z_]\w*\+?=`},
			{Name: "Word", Pattern: "(\"[^\"]*\"|'[^']*'|`[^`]*`|" + `\$\([^)]*\)|[^ \t\n;()"'\\` + "`])+"},
			{Name: "Other", Pattern: `.`},
		})),
	)
})
