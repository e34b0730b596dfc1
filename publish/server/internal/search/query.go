// Package search answers the queries of pkg search from manifests. It keeps no
// index, so a package is found as soon as it is published.
package search

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// MaxQuery is the limit on a query's text, in bytes.
const MaxQuery = 4096

// expression is terms side by side, which must all match. AND and OR bind less
// tightly than that, and to the right.
type expression struct {
	Terms    []*operand  `parser:"@@+"`
	Operator string      `parser:"( @( 'AND' | 'OR' )"`
	Rest     *expression `parser:"  @@ )?"`
}

type operand struct {
	Group    *expression `parser:"  '(' @@ ')'"`
	Packages *expression `parser:"| Open @@ '>'"`
	Phrase   string      `parser:"| @Phrase"`
	Word     string      `parser:"| (?! 'AND' | 'OR' ) @Word"`
}

var queryParser = sync.OnceValue(func() *participle.Parser[expression] {
	return participle.MustBuild[expression](participle.Elide("Blank"), participle.Lexer(lexer.MustSimple([]lexer.SimpleRule{
		{Name: "Blank", Pattern: `\s+`},
		{Name: "Open", Pattern: `(?i:p(k(gs?)?)?)?<`},
		{Name: "Phrase", Pattern: `([^\s()'"]*:)?('[^']*'|"[^"]*")`},
		{Name: "Bracket", Pattern: `[()>]`},
		{Name: "Word", Pattern: `[^\s()'"](\S*[^\s)'">])?`},
	})))
})

// Query is a parsed query.
type Query struct{ root *node }

// node is a term, or an operator with its operands.
type node struct {
	term     *term
	or       bool
	operands []*node
	// packages says that the node matches whole packages, and not actions.
	packages bool
}

// Parse parses a query, in the language that pkg(1) describes.
func Parse(text string, caseSensitive bool) (*Query, error) {
	if len(text) > MaxQuery {
		return nil, fmt.Errorf("the query is longer than %d bytes, the limit", MaxQuery)
	}
	tree, err := queryParser().ParseString("", text)
	if fault, ok := errors.AsType[participle.Error](err); ok {
		return nil, fmt.Errorf("the query %q cannot be read at column %d", text, fault.Position().Column)
	}
	if err != nil {
		return nil, err
	}
	root, err := tree.compile(caseSensitive)
	if err != nil {
		return nil, err
	}
	return &Query{root}, nil
}

// Packages reports whether the query asks for packages, as <term> does.
func (q *Query) Packages() bool { return q.root.packages }

func (e *expression) compile(caseSensitive bool) (*node, error) {
	var terms []*node
	for _, o := range e.Terms {
		n, err := o.compile(caseSensitive)
		if err != nil {
			return nil, err
		}
		terms = append(terms, n)
	}
	left, err := join(false, terms...)
	if err != nil || e.Rest == nil {
		return left, err
	}
	right, err := e.Rest.compile(caseSensitive)
	if err != nil {
		return nil, err
	}
	return join(e.Operator == "OR", left, right)
}

func join(or bool, operands ...*node) (*node, error) {
	if len(operands) == 1 {
		return operands[0], nil
	}
	for _, n := range operands {
		if n.packages != operands[0].packages {
			return nil, errors.New("AND and OR cannot join actions with packages; put < > around both sides")
		}
	}
	return &node{or: or, operands: operands, packages: operands[0].packages}, nil
}

func (o *operand) compile(caseSensitive bool) (*node, error) {
	switch {
	case o.Group != nil:
		return o.Group.compile(caseSensitive)
	case o.Packages != nil:
		n, err := o.Packages.compile(caseSensitive)
		return &node{operands: []*node{n}, packages: true}, err
	}
	text, phrase := o.Word, ""
	if o.Phrase != "" {
		quote := strings.IndexAny(o.Phrase, `'"`)
		text, phrase = o.Phrase[:quote], strings.Join(strings.Fields(o.Phrase[quote+1:len(o.Phrase)-1]), " ")
	}
	t, err := newTerm(text, phrase, caseSensitive)
	return &node{term: t}, err
}
