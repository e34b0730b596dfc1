package pattern

import (
	"strconv"
	"strings"
	"unicode"
)

const flagLetters = "aimsux"

// group translates what follows a "(". Groups lose their names, since the
// backtracking matcher would number the named ones last.
func (t *translator) group() node {
	switch {
	case !t.take("?"):
		t.groups++
		return t.body("(")
	case t.take("P<"):
		t.nameGroup(t.until(">"))
		return t.body("(")
	case t.take("P="):
		return t.backReference(t.groupNamed(t.until(")")))
	case t.take("("):
		return t.conditional(t.groupNamed(t.until(")")))
	}
	for _, kind := range []string{"=", "!", "<=", "<!", ">"} {
		if t.take(kind) {
			t.backtracks = true
			n := t.body("(?" + kind)
			n.nullable = n.nullable || kind != ">"
			return n
		}
	}
	letters, rest, found := strings.Cut(t.rest, ":")
	on, off, _ := strings.Cut(letters, "-")
	if !found || strings.Trim(on+off, flagLetters) != "" {
		return t.failf("(?%.1s is not a kind of group; flags such as (?i) go at the start", t.rest)
	}
	outer := t.flags
	t.rest, t.flags = rest, flags(strings.Map(func(r rune) rune {
		if strings.ContainsRune(off, r) || r == 'a' && strings.Contains(on, "u") {
			return -1
		}
		return r
	}, string(outer)+on))
	n := t.caseless(t.body("(?:"), outer)
	t.flags = outer
	return n
}

// caseless applies the i flag to n, if it has changed.
func (t *translator) caseless(n node, outer flags) node {
	switch {
	case t.flags.has('i') == outer.has('i'):
	case t.flags.has('i'):
		n.text, t.asciiOnly = "(?i:"+n.text+")", true
	default:
		n.text = "(?-i:" + n.text + ")"
	}
	return n
}

func (t *translator) body(open string) node {
	t.depth++
	if t.depth > MaxNesting {
		return t.failf("parentheses are nested more than %d deep, the limit", MaxNesting)
	}
	n := t.alternatives()
	t.depth--
	if !t.take(")") {
		return t.failf("%w", errUnclosed)
	}
	n.text = open + n.text + ")"
	return n
}

func (t *translator) until(end string) string {
	text, rest, found := strings.Cut(t.rest, end)
	t.rest = rest
	if !found {
		t.failf("the name of a group does not end with %s", end)
	}
	return text
}

func (t *translator) nameGroup(name string) {
	odd := func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	if name == "" || isDigit(name[0]) || strings.ContainsFunc(name, odd) || t.names[name] != 0 {
		t.failf("%.40q cannot name a group, or names two", name)
	}
	if t.names == nil {
		t.names = map[string]int{}
	}
	t.groups++
	t.names[name] = t.groups
}

// groupNamed returns the number of a group given by name or number, or 0.
func (t *translator) groupNamed(name string) int {
	if n, err := strconv.Atoi(name); err == nil {
		return n
	}
	return t.names[name]
}

func (t *translator) backReference(number int) node {
	if number < 1 || number > t.groups {
		return t.failf("it refers to a group that does not come before")
	}
	t.backtracks = true
	return node{text: `\k<` + strconv.Itoa(number) + ">", nullable: true}
}

// conditional translates the rest of (?(1)yes|no).
func (t *translator) conditional(number int) node {
	t.backReference(number)
	n := t.body("(?(" + strconv.Itoa(number) + ")")
	n.nullable = true
	return n
}
