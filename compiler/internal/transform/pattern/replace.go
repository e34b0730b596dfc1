package pattern

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// ErrTooLong is returned for a result past the limit on a line.
var ErrTooLong = fmt.Errorf("the result is longer than %d MiB, the limit for a line", source.MaxLine>>20)

// piece is literal text and then a group, unless that is -1.
type piece struct {
	text  string
	group int
}

// Replace replaces every match in s, as re.sub does: in the replacement, \1 and
// \g<name> stand for groups.
func (p *Pattern) Replace(s, replacement string) (string, error) {
	pieces, err := p.parseReplacement(replacement)
	if err != nil {
		return "", fmt.Errorf("replacement %.200s: %w", replacement, err)
	}
	if !p.mayMatch(s) {
		return s, nil
	}
	// After an empty match, Go's matcher goes on from another place than Python's.
	re := p.linearFor(anywhere, s)
	if re == nil || p.nullable {
		return p.replaceBacktracking([]rune(s), pieces)
	}
	var out []byte
	done := 0
	for _, spans := range re.FindAllStringSubmatchIndex(s, -1) {
		out, err = expand(append(out, s[done:spans[0]]...), pieces, linearGroups(s, spans))
		if err != nil {
			return "", err
		}
		done = spans[1]
	}
	return string(out) + s[done:], nil
}

func (p *Pattern) replaceBacktracking(s []rune, pieces []piece) (string, error) {
	var out []byte
	for m, done, start := anywhere, 0, time.Now(); time.Since(start) < p.timeLimit; {
		match, err := p.backtrack(m, s, done)
		if match == nil {
			return string(out) + string(s[done:]), err
		}
		out, err = expand(append(out, string(s[done:match.Index])...), pieces, backtrackedGroups(match))
		if err != nil {
			return "", err
		}
		m, done = anywhere, match.Index+match.Length
		if match.Length == 0 {
			m = advancing
		}
	}
	return "", p.tooSlow()
}

func expand(out []byte, pieces []piece, groups []Group) ([]byte, error) {
	for _, piece := range pieces {
		out = append(out, piece.text...)
		if piece.group >= 0 {
			out = append(out, groups[piece.group].Text...)
		}
		if len(out) > source.MaxLine {
			return nil, ErrTooLong
		}
	}
	return out, nil
}

func (p *Pattern) parseReplacement(rest string) ([]piece, error) {
	var pieces []piece
	for {
		text, escape, found := strings.Cut(rest, `\`)
		if !found {
			return append(pieces, piece{text, -1}), nil
		}
		next, size, err := p.parseEscape(escape)
		if err != nil {
			return nil, err
		}
		if next.group > p.groups {
			return nil, fmt.Errorf("the pattern has no group %d", next.group)
		}
		pieces, rest = append(pieces, piece{text + next.text, next.group}), escape[size:]
	}
}

// parseEscape reads what follows a backslash in a replacement, and returns its size.
func (p *Pattern) parseEscape(s string) (piece, int, error) {
	if s == "" {
		return piece{}, 0, errors.New("a backslash ends it; double it")
	}
	if r, size := octal(s, false); size > 0 {
		return piece{string(r), -1}, size, nil
	}
	if number, size := groupNumber(s); size > 0 {
		return piece{"", number}, size, nil
	}
	switch c := s[0]; {
	case c == 'g':
		name, _, closed := strings.Cut(s, ">")
		name, opened := strings.CutPrefix(name, "g<")
		number, known := p.names[name]
		if n, err := strconv.ParseUint(name, 10, 16); err == nil {
			number, known = int(n), true
		}
		if !opened || !closed || !known {
			return piece{}, 0, errors.New(`\g must be followed by the number or name of a group, as in \g<1>`)
		}
		return piece{"", number}, len("g<>") + len(name), nil
	case controls[c] != 0:
		return piece{string(controls[c]), -1}, 1, nil
	case c == '\\':
		return piece{`\`, -1}, 1, nil
	case isLetter(c):
		return piece{}, 0, fmt.Errorf(`\%c is not an escape`, c)
	}
	return piece{`\`, -1}, 0, nil
}
