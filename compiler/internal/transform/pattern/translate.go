package pattern

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

// MaxNesting is the limit on parentheses within parentheses.
const MaxNesting = 200

// translation is a pattern in the syntax that both matchers share, and what is known of it.
type translation struct {
	text   string
	groups int
	names  map[string]int

	backtracks bool // it needs the backtracking matcher
	asciiOnly  bool // Go's matcher agrees with Python's only on printable ASCII
	nullable   bool // it may match the empty string

	prefix   string   // every match starts with it
	literals []string // every match holds them
}

// node is a translated part of a pattern.
type node struct {
	text     string
	nullable bool
	anchor   bool // it cannot be repeated
	literal  rune // the one character that it matches, or 0
}

// flags are the letters of (?aimsx) that are on.
type flags string

func (f flags) has(flag byte) bool { return strings.IndexByte(string(f), flag) >= 0 }

type translator struct {
	translation
	rest  string
	flags flags
	depth int
	err   error
}

func translate(source string) (*translation, error) {
	t := &translator{rest: source}
	for strings.HasPrefix(t.rest, "(?") {
		on := t.rest[2 : len(t.rest)-len(strings.TrimLeft(t.rest[2:], flagLetters))]
		if on == "" || !t.take("(?"+on+")") {
			break
		}
		t.flags += flags(on)
	}
	whole := t.caseless(t.alternatives(), "")
	if t.rest != "" {
		t.failf("a ) has no (")
	}
	t.text, t.nullable = whole.text, whole.nullable
	return &t.translation, t.err
}

// failf keeps the first fault and ends the input, which unwinds every loop.
func (t *translator) failf(format string, args ...any) node {
	if t.err == nil {
		t.err = fmt.Errorf(format, args...)
	}
	t.rest = ""
	return node{}
}

func (t *translator) take(text string) (ok bool) {
	t.rest, ok = strings.CutPrefix(t.rest, text)
	return ok
}

func (t *translator) next() rune {
	r, size := utf8.DecodeRuneInString(t.rest)
	t.rest = t.rest[size:]
	return r
}

func (t *translator) alternatives() node {
	var whole node
	var texts []string
	for more := true; more; more = t.take("|") {
		nodes := t.sequence()
		var text strings.Builder
		nullable := true
		for _, n := range nodes {
			text.WriteString(n.text)
			nullable = nullable && n.nullable
		}
		if t.depth == 0 && texts == nil && t.rest == "" && !t.flags.has('i') {
			t.noteLiterals(nodes)
		}
		texts, whole.nullable = append(texts, text.String()), whole.nullable || nullable
	}
	whole.text = strings.Join(texts, "|")
	return whole
}

func (t *translator) noteLiterals(nodes []node) {
	for start := 0; start < len(nodes); start++ {
		var run []rune
		for _, n := range nodes[start:] {
			if n.literal == 0 {
				break
			}
			run = append(run, n.literal)
		}
		if start == 0 {
			t.prefix = string(run)
		}
		if len(run) > 0 {
			t.literals = append(t.literals, string(run))
		}
		start += len(run)
	}
}

func (t *translator) sequence() []node {
	var nodes []node
	repeated := false
	for t.skipComments(); t.rest != "" && t.rest[0] != '|' && t.rest[0] != ')'; t.skipComments() {
		count, optional := t.quantifier()
		switch last := len(nodes) - 1; {
		case count == "":
			nodes = append(nodes, t.atom())
		case last < 0 || nodes[last].anchor:
			t.failf("%s has nothing to repeat; for any text write .*", count)
		case repeated:
			t.failf("%s repeats a repeat", count)
		default:
			nodes[last] = t.repeat(nodes[last], count, optional)
		}
		repeated = count != ""
	}
	return nodes
}

func (t *translator) skipComments() {
	for {
		switch {
		case t.take("(?#"):
			var closed bool
			_, t.rest, closed = strings.Cut(t.rest, ")")
			if !closed {
				t.failf("%w", errUnclosed)
			}
		case t.flags.has('x') && t.take("#"):
			_, t.rest, _ = strings.Cut(t.rest, "\n")
		case t.flags.has('x') && t.rest != "" && strings.IndexByte(" \t\n\r\f\v", t.rest[0]) >= 0:
			t.next()
		default:
			return
		}
	}
}

var errUnclosed = errors.New("a ( is never closed")

var bounds = lazy.Regexp(`^\{(\d*)(,?)(\d*)\}`)

// quantifier returns "" if none comes next, and whether it allows no repeats at all.
func (t *translator) quantifier() (count string, optional bool) {
	if c := t.rest[0]; c == '*' || c == '+' || c == '?' {
		return string(t.next()), c != '+'
	}
	if t.rest[0] != '{' {
		return "", false
	}
	m := bounds().FindStringSubmatch(t.rest)
	if m == nil || m[0] == "{}" {
		return "", false
	}
	t.take(m[0])
	least, err := strconv.ParseInt("0"+m[1], 10, 31)
	most, errMost := strconv.ParseInt("0"+m[3], 10, 31)
	if err != nil || errMost != nil || m[3] != "" && most < least {
		t.failf("%s is not a range of repeats", m[0])
	}
	if m[3] != "" {
		m[3] = strconv.FormatInt(most, 10)
	}
	return fmt.Sprintf("{%d%s%s}", least, m[2], m[3]), least == 0
}

func (t *translator) repeat(n node, count string, optional bool) node {
	// The matchers disagree on what a round that matches nothing captures.
	t.backtracks = t.backtracks || n.nullable && count != "?"
	text := n.text + count
	if t.take("?") {
		text += "?"
	} else if t.take("+") {
		text, t.backtracks = "(?>"+text+")", true
	}
	return node{text: text, nullable: n.nullable || optional}
}

func (t *translator) atom() node {
	switch r := t.next(); {
	case r == '(':
		return t.group()
	case r == '[':
		return t.class()
	case r == '\\':
		return t.escape()
	case r == '.' && t.flags.has('s'):
		return node{text: "(?s:.)"}
	case r == '.':
		return node{text: "."}
	case r == '^' || r == '$':
		t.asciiOnly = t.asciiOnly || r == '$' // it also matches before a last newline
		if t.flags.has('m') {
			return anchor("(?m:" + string(r) + ")")
		}
		return anchor(string(r))
	default:
		return literal(r)
	}
}

func anchor(text string) node { return node{text: text, nullable: true, anchor: true} }

func literal(r rune) node { return node{text: quote(r), literal: r} }

// quote writes a character so that it is itself, in a class or outside one.
func quote(r rune) string {
	if r >= utf8.RuneSelf || isLetter(byte(r)) || isDigit(byte(r)) {
		return string(r)
	}
	const hex = "0123456789abcdef"
	return string([]byte{'\\', 'x', hex[r>>4], hex[r&15]})
}
