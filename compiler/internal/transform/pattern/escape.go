package pattern

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

var controls = map[byte]rune{'a': '\a', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}

// asciiSets are the members of \d, \s, \w and their opposites under the a flag.
var asciiSets = map[byte]string{
	'd': `0-9`, 'D': `\x00-\x2f\x3a-` + string(utf8.MaxRune),
	's': `\x09-\x0d\x20`, 'S': `\x00-\x08\x0e-\x1f\x21-` + string(utf8.MaxRune),
	'w': `0-9A-Z\x5fa-z`, 'W': `\x00-\x2f\x3a-\x40\x5b-\x5e\x60\x7b-` + string(utf8.MaxRune),
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

// octal reads the digits of an octal escape. Outside a class they start with 0
// or number three, since others refer to a group.
func octal(s string, inClass bool) (r rune, size int) {
	for size < min(len(s), 3) && '0' <= s[size] && s[size] <= '7' {
		r = r<<3 | rune(s[size]-'0')
		size++
	}
	if size == 0 || !inClass && s[0] != '0' && size < 3 {
		return 0, 0
	}
	return r, size
}

func groupNumber(s string) (number, size int) {
	for size < min(len(s), 2) && isDigit(s[size]) {
		number = number*10 + int(s[size]-'0')
		size++
	}
	return number, size
}

// escape translates what follows a backslash, outside a class.
func (t *translator) escape() node {
	switch {
	case t.take("A"):
		return anchor(`\A`)
	case t.take("Z"):
		return anchor(`\z`)
	case strings.HasPrefix(t.rest, "b"), strings.HasPrefix(t.rest, "B"):
		t.asciiOnly = true
		return anchor(`\` + string(t.next()))
	}
	if _, size := octal(t.rest, false); size == 0 {
		if number, size := groupNumber(t.rest); size > 0 {
			t.rest = t.rest[size:]
			return t.backReference(number)
		}
	}
	r, set := t.escapedMember()
	if set != "" {
		return node{text: "[" + set + "]"}
	}
	return literal(r)
}

// escapedMember reads what follows a backslash as one character, or else as a set of them.
func (t *translator) escapedMember() (r rune, set string) {
	if t.rest == "" {
		t.failf("a backslash ends it; double it")
		return 0, ""
	}
	if r, size := octal(t.rest, true); size > 0 {
		t.rest = t.rest[size:]
		return r, ""
	}
	c := t.rest[0]
	r = t.next()
	switch {
	case asciiSets[c] != "" && t.flags.has('a'):
		return 0, asciiSets[c]
	case asciiSets[c] != "":
		t.asciiOnly = true
		return 0, `\` + string(r)
	case controls[c] != 0:
		return controls[c], ""
	case c == 'x' || c == 'u' || c == 'U':
		r, _, rest, err := strconv.UnquoteChar(`\`+string(r)+t.rest[:min(len(t.rest), 8)], 0)
		if err == nil {
			t.rest = t.rest[min(len(t.rest), 8)-len(rest):]
			return r, ""
		}
	case !isLetter(c) && !isDigit(c):
		return r, ""
	}
	t.failf(`\%c is not an escape`, c)
	return 0, ""
}

// class translates what follows a "[".
func (t *translator) class() node {
	var b strings.Builder
	b.WriteByte('[')
	if t.take("^") {
		b.WriteByte('^')
	}
	for first := true; first || !t.take("]"); first = false {
		if t.rest == "" {
			return t.failf("a [ is never closed")
		}
		low, set := t.member()
		if set == "" {
			b.WriteString(quote(low))
		}
		b.WriteString(set)
		if len(t.rest) > 1 && !strings.HasPrefix(t.rest, "-]") && t.take("-") {
			high, highSet := t.member()
			if set != "" || highSet != "" || high < low {
				return t.failf("a class has a range that is not one; put a literal - last")
			}
			b.WriteString("-" + quote(high))
		}
	}
	return node{text: b.String() + "]"}
}

func (t *translator) member() (r rune, set string) {
	if t.take(`\`) {
		return t.escapedMember()
	}
	return t.next(), ""
}
