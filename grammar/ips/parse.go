package ips

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// actionSyntax is the grammar of an action.
type actionSyntax struct {
	Type    string       `parser:"@Word"`
	Payload string       `parser:"@Word?"`
	Attrs   []attrSyntax `parser:"@@*"`
}

// attrSyntax is one attribute. Adjacent quoted strings are one value.
type attrSyntax struct {
	Name  string `parser:"@Key"`
	Value string `parser:"@( Bare | Quoted+ )"`
}

var actionParser = sync.OnceValue(func() *participle.Parser[actionSyntax] {
	return participle.MustBuild[actionSyntax](participle.Lexer(actionLexicon{}))
})

// syntaxError is a fault at a byte offset of an action's text; -1 is the whole action.
type syntaxError struct {
	offset int
	msg    string
}

// ParseAction parses one action, whose continuation lines are already joined.
// It refuses what pkg cannot read, and reads the rest as pkg does: "set a=b" is
// "set name=a value=b", and a path loses its leading slashes. Validate says
// whether the action can be published. The error is a *source.Error.
func ParseAction(text string, pos source.Pos) (*Action, error) {
	return Line{Pos: pos, Raw: text, Text: text}.Parse()
}

func parseAction(text string) (*Action, *syntaxError) {
	a := parsePlain(text)
	if a == nil {
		var fault *syntaxError
		if a, fault = parseFull(text); fault != nil {
			return nil, fault
		}
	}
	if msg := a.normalize(); msg != "" {
		return nil, &syntaxError{-1, msg}
	}
	return a, nil
}

func parseFull(text string) (*Action, *syntaxError) {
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
	a := &Action{Type: Type(tree.Type), Payload: tree.Payload, Attrs: make([]Attr, len(tree.Attrs))}
	for i, attr := range tree.Attrs {
		a.Attrs[i] = Attr(attr)
	}
	return a, nil
}

func strayWord(token lexer.Token) *syntaxError {
	return &syntaxError{token.Pos.Offset, fmt.Sprintf("%.60q is not name=value; quote a value that holds a blank", token.Value)}
}

func unknownType(word string) string {
	switch {
	case strings.HasPrefix(word, "<"), strings.HasPrefix(word, "$("):
		return fmt.Sprintf("%.60q is a directive or a macro, not an action; run the manifest through mogrify first", word)
	case strings.Contains(word, "="):
		return fmt.Sprintf("%.60q is an attribute, not an action; to continue the line above, end it with \\", word)
	}
	return fmt.Sprintf("%.60q is not an action type (file, dir, link, hardlink, driver, set, depend, license, legacy, user, group, signature)", word)
}

// parsePlain is a short cut past the grammar for the actions that make up
// nearly every manifest: no escapes, no joined strings and no faults. For
// anything else it returns nil.
func parsePlain(text string) *Action {
	at := nextBlank(text, 0)
	t := Type(text[:at])
	if !t.Known() {
		return nil
	}
	a := &Action{Type: t, Attrs: make([]Attr, 0, strings.Count(text, "="))}
	for at = skipBlanks(text, at); at < len(text); at = skipBlanks(text, at) {
		end := nameEnd(text, at)
		name := text[at:end]
		if end+1 >= len(text) || name == "" {
			return nil
		}
		if isBlank(text[end]) && a.Payload == "" && len(a.Attrs) == 0 {
			a.Payload, at = name, end
			continue
		}
		start := end + 1
		if text[end] != '=' || isBlank(text[start]) {
			return nil
		}
		if !isQuote(text[start]) {
			at = nextBlank(text, start)
			a.Attrs = append(a.Attrs, Attr{name, text[start:at]})
			continue
		}
		value, _, closed := strings.Cut(text[start+1:], text[start:start+1])
		if !closed || strings.Contains(value, `\`) {
			return nil
		}
		at = start + len(value) + 2
		a.Attrs = append(a.Attrs, Attr{name, value})
	}
	return a
}

// normalize applies the rules that pkg applies as it reads an action, and
// returns the reason if it would refuse it.
func (a *Action) normalize() string {
	if len(a.Attrs) == 0 {
		return fmt.Sprintf("the %s action has no attributes; write them as name=value", a.Type)
	}
	if msg := a.takePayload(); msg != "" {
		return msg
	}
	if a.Has("data") {
		return "pkg reserves the attribute name data; choose another"
	}
	if a.Type == Set && !(a.Has("name") && a.Has("value")) {
		if len(a.Values(a.Attrs[0].Name)) != len(a.Attrs) {
			return "the set action needs name= and value="
		}
		name := a.Attrs[0].Name
		for i := range a.Attrs {
			a.Attrs[i].Name = "value"
		}
		a.Attrs = slices.Insert(a.Attrs, 0, Attr{"name", name})
	}
	if msg := a.keyFault(); msg != "" {
		return msg
	}
	for i := range a.Attrs {
		switch attr := &a.Attrs[i]; {
		case attr.Name == "path" && a.Type != Unknown:
			attr.Value = strings.TrimLeft(attr.Value, "/")
			if attr.Value == "" {
				return "the path is empty; a package cannot deliver the root itself"
			}
			if a.count("path") > 1 {
				return "path is given more than once; keep one"
			}
		case attr.Name == "clone_perms" && a.Type == Driver && len(strings.Fields(attr.Value)) == 3:
			attr.Value = a.Get("name") + " " + attr.Value
		}
	}
	return ""
}

func (a *Action) takePayload() string {
	for _, hash := range a.Values("hash") {
		if a.Payload != "" && a.Payload != hash {
			return fmt.Sprintf("the payload is named twice, as %q and as hash=%q; keep one", a.Payload, hash)
		}
		a.Payload = hash
		a.Delete("hash")
	}
	if a.Payload != "" && !a.Type.HasPayload() {
		return fmt.Sprintf("a %s action has no payload, so %.60q must be name=value", a.Type, a.Payload)
	}
	return ""
}

func (a *Action) keyFault() string {
	key := a.Type.KeyAttr()
	switch n := a.count(key); {
	case key == "":
	case n == 0 && a.Type != Signature:
		return fmt.Sprintf("the %s action needs %s=", a.Type, key)
	case n > 1 && (a.Type != Depend || a.count("type") != 1):
		return fmt.Sprintf("%s is given %d times; write one %s action for each", key, n, a.Type)
	}
	return ""
}

func (a *Action) count(name string) int {
	n := 0
	for i := range a.Attrs {
		if a.Attrs[i].Name == name {
			n++
		}
	}
	return n
}
