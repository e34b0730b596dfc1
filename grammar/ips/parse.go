package ips

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// actionSyntax is the grammar of an action. The attributes are captured as a
// run of tokens, names and values in turn, which costs a fraction of a node for each.
type actionSyntax struct {
	Type    string        `parser:"@Word"`
	Payload string        `parser:"@Word?"`
	Attrs   []lexer.Token `parser:"@( ( Key Value )* )"`
}

var actionParser = sync.OnceValue(func() *participle.Parser[actionSyntax] {
	return participle.MustBuild[actionSyntax](participle.Lexer(actionLexicon))
})

// syntaxError is a fault at a byte offset of an action's text; -1 is the whole action.
type syntaxError struct {
	offset int
	msg    string
}

// ParseAction parses one action that a program wrote, whose continuation lines
// are already joined. See [Line.ParseGenerated].
func ParseAction(text string, pos source.Pos) (*Action, error) {
	return Line{Pos: pos, Raw: text, Text: text}.ParseGenerated()
}

// Parse parses the line's Text as an action, with the grammar. It refuses what
// pkg cannot read, and reads the rest as pkg does: "set a=b" is "set name=a
// value=b", and a path loses its leading slashes. [Action.Validate] says whether
// the action can be published. The error is a *source.Error.
func (l Line) Parse() (*Action, error) { return l.finish(nil) }

// ParseGenerated gives the same result as Parse, several times faster. It is for
// text that a program wrote, such as a published manifest.
func (l Line) ParseGenerated() (*Action, error) { return l.finish(readFast(l.Text)) }

// finish normalizes the action a that readFast has read. If a is nil, it first parses the line
// with the grammar.
func (l Line) finish(a *Action) (*Action, error) {
	if len(l.Text) > source.MaxLine {
		return nil, source.Errorf(l.Pos, "the action is longer than %d MiB, the limit", source.MaxLine>>20)
	}
	if a == nil {
		var fault *syntaxError
		a, fault = parseAction(l.Text)
		if fault != nil {
			return nil, source.Errorf(l.locate(fault.offset), "%s%s", fault.msg, source.PastedHint(l.Text))
		}
	}
	if msg := a.normalize(); msg != "" {
		return nil, source.Errorf(l.Pos, "%s%s", msg, source.PastedHint(l.Text))
	}
	a.Pos = l.Pos
	return a, nil
}

func parseAction(text string) (*Action, *syntaxError) {
	start := skipBlanks(text, 0)
	if word := text[start:nextBlank(text, start)]; !Type(word).Known() {
		return nil, &syntaxError{start, unknownType(word)}
	}
	tree, err := actionParser().ParseString("", text)
	if unexpected, ok := errors.AsType[*participle.UnexpectedTokenError](err); ok {
		return nil, strayWord(unexpected.Unexpected)
	}
	if fault, ok := errors.AsType[participle.Error](err); ok {
		return nil, &syntaxError{fault.Position().Offset, fault.Message()}
	}
	if err != nil {
		return nil, &syntaxError{-1, err.Error()}
	}
	a := &Action{Type: Type(tree.Type), Payload: tree.Payload, Attrs: make([]Attr, len(tree.Attrs)/2)}
	for i := range a.Attrs {
		a.Attrs[i] = Attr{tree.Attrs[2*i].Value, tree.Attrs[2*i+1].Value}
	}
	return a, nil
}

func strayWord(token lexer.Token) *syntaxError {
	return &syntaxError{token.Pos.Offset, fmt.Sprintf("%.60q is not name=value; quote a value that holds a blank", token.Value)}
}

func unknownType(word string) string {
	switch {
	case strings.HasPrefix(word, "$(") && !strings.Contains(word, ")"):
		return fmt.Sprintf("the macro %.60q lacks its closing )", word)
	case strings.HasPrefix(word, "<"), strings.HasPrefix(word, "$("):
		return fmt.Sprintf("%.60q is a directive or a macro, not an action; run the manifest through mogrify first", word)
	case strings.Contains(word, "="):
		return fmt.Sprintf("%.60q is an attribute, not an action; to continue the line above, end it with \\", word)
	}
	return fmt.Sprintf("%.60q is not an action type (file, dir, link, hardlink, driver, set, depend, license, legacy, user, group, signature)", word)
}
