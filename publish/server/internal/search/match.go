package search

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/internal/index"
)

// Hit is an action that matches.
type Hit struct {
	Action *ips.Action
	Line   string // the action as the manifest has it
	Index  string // the kind of token that matched, such as basename
	Value  string // what pkg search is told has matched
}

// entry is one way to find an action: by token, under the name of an index.
// value is what the client is told has matched.
type entry struct{ index, token, value string }

// line is an action, parsed once a term needs it.
type line struct {
	name        string // of the package
	text, lower string
	action      *ips.Action
	entries     []entry
}

func (l *line) parse() bool {
	if l.action == nil {
		a, err := ips.ParseAction(l.text, source.Pos{})
		if err != nil {
			return false
		}
		l.action = a
		index.Terms(a, func(token, key, value string) {
			if token != "" {
				l.entries = append(l.entries, entry{key, token, value})
			}
		})
	}
	return true
}

// Match reports whether the manifest of the named package matches, and by
// which actions, unless the query asks for Packages.
func (q *Query) Match(name, manifest string) (hits []Hit, ok bool) {
	var lines []line
	for l := range ips.Lines("", manifest) {
		if !l.IsComment() {
			lines = append(lines, line{name: name, text: l.Text, lower: strings.ToLower(l.Text)})
		}
	}
	if q.Packages() {
		return nil, q.root.holds(lines)
	}
	for i := range lines {
		l, start := &lines[i], len(hits)
		for _, e := range q.root.find(l, nil) {
			if hit := (Hit{l.action, l.text, e.index, e.value}); !slices.Contains(hits[start:], hit) {
				hits = append(hits, hit)
			}
		}
	}
	return hits, len(hits) > 0
}

// holds reports whether the node matches a package.
func (n *node) holds(lines []line) bool {
	if !n.packages {
		for i := range lines {
			if len(n.find(&lines[i], nil)) > 0 {
				return true
			}
		}
		return false
	}
	for _, operand := range n.operands {
		if operand.holds(lines) == n.or {
			return n.or
		}
	}
	return !n.or
}

// find returns the entries by which the node matches a line. To the right of
// an AND, it only narrows down what the left has found.
func (n *node) find(l *line, within []entry) []entry {
	switch {
	case n.term != nil:
		return n.term.find(l, within)
	case n.or:
		return append(n.operands[0].find(l, within), n.operands[1].find(l, within)...)
	}
	for _, operand := range n.operands {
		within = operand.find(l, within)
		if len(within) == 0 {
			return nil
		}
	}
	return within
}

func (t *term) find(l *line, within []entry) []entry {
	if !strings.Contains(l.lower, t.clue) || !l.parse() {
		return nil
	}
	matches := func(e entry) bool { return t.token.MatchString(e.token) }
	var found []entry
	if within == nil {
		for _, e := range l.entries {
			if matches(e) && t.admits(l, e) {
				found = append(found, e)
			}
		}
	} else if slices.ContainsFunc(l.entries, matches) {
		for _, e := range within {
			if t.admits(l, e) && !slices.Contains(found, e) {
				found = append(found, e)
			}
		}
	}
	return found
}
