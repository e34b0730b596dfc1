// Package pattern runs regular expressions with the syntax and meaning of
// Python's re module, in which transforms are written. Go's linear-time matcher
// runs those that mean the same to it, and a backtracking one with a time limit
// runs the rest.
package pattern

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/dlclark/regexp2"
)

// TimeLimit is how long a pattern may backtrack over one value.
const TimeLimit = 5 * time.Second

// ErrTimeLimit is the cause of an error when TimeLimit is passed.
var ErrTimeLimit = errors.New("backtracks for too long; remove its nested repeats")

// Pattern is a parsed expression. It is safe for concurrent use. Matchers are
// built on first use, since most rules never get past the test for a literal.
type Pattern struct {
	source string
	*translation
	timeLimit time.Duration
	timedOut  atomic.Bool // once it has, it fails at once, so that a run waits only once

	linear       [2]func() *regexp.Regexp // by mode; nil if Go's matcher refuses
	backtracking [3]func() (*regexp2.Regexp, error)
}

// mode is where a match may lie.
type mode int

const (
	anywhere  mode = iota
	atStart        // from the first character
	advancing      // anywhere, but not empty at the place where the search starts
)

// Compile parses a pattern.
func Compile(source string) (*Pattern, error) {
	t, err := translate(source)
	if err != nil {
		return nil, fmt.Errorf("pattern %.200s: %w", source, err)
	}
	p := &Pattern{source: source, translation: t, timeLimit: TimeLimit}
	for m, form := range [...]string{anywhere: "%s", atStart: `\A(?:%s)`, advancing: `(?:%s)(?!\G)`} {
		if mode(m) != advancing {
			p.linear[m] = sync.OnceValue(func() *regexp.Regexp {
				re, _ := regexp.Compile(fmt.Sprintf(form, t.text))
				return re
			})
		}
		p.backtracking[m] = sync.OnceValues(func() (*regexp2.Regexp, error) {
			re, err := regexp2.Compile(fmt.Sprintf(form, t.text), regexp2.None)
			if err != nil {
				return nil, fmt.Errorf("pattern %.200s is not supported: %w", source, err)
			}
			re.MatchTimeout = p.timeLimit
			return re, nil
		})
	}
	return p, nil
}

// linearFor returns Go's matcher if it reads s as Python would.
func (p *Pattern) linearFor(m mode, s string) *regexp.Regexp {
	if p.backtracks || p.asciiOnly && strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r >= utf8.RuneSelf }) {
		return nil
	}
	return p.linear[m]()
}

// Match reports whether the pattern matches at the start of s.
func (p *Pattern) Match(s string) (bool, error) {
	if !strings.HasPrefix(s, p.prefix) {
		return false, nil
	}
	return p.test(atStart, s)
}

// Search reports whether the pattern matches anywhere in s.
func (p *Pattern) Search(s string) (bool, error) { return p.test(anywhere, s) }

func (p *Pattern) test(m mode, s string) (bool, error) {
	if !p.mayMatch(s) {
		return false, nil
	}
	if p.source == ".*" {
		return true, nil
	}
	if re := p.linearFor(m, s); re != nil {
		return re.MatchString(s), nil
	}
	match, err := p.backtrack(m, []rune(s), 0)
	return match != nil, err
}

func (p *Pattern) mayMatch(s string) bool {
	for _, literal := range p.literals {
		if !strings.Contains(s, literal) {
			return false
		}
	}
	return true
}

func (p *Pattern) backtrack(m mode, s []rune, from int) (*regexp2.Match, error) {
	re, err := p.backtracking[m]()
	if err != nil {
		return nil, err
	}
	if p.timedOut.Load() {
		return nil, p.tooSlow()
	}
	match, err := re.FindRunesMatchStartingAt(s, from)
	if err != nil {
		return nil, p.tooSlow()
	}
	return match, nil
}

func (p *Pattern) tooSlow() error {
	p.timedOut.Store(true)
	return fmt.Errorf("pattern %.200s %w (the limit is %v for one value)", p.source, ErrTimeLimit, p.timeLimit)
}

// Group is what a pair of parentheses captured, if it took part in the match.
type Group struct {
	Text    string
	Matched bool
}

// Groups returns the groups, from the first, of a match at the start of s.
func (p *Pattern) Groups(s string) ([]Group, error) {
	if re := p.linearFor(atStart, s); re != nil {
		if spans := re.FindStringSubmatchIndex(s); spans != nil {
			return linearGroups(s, spans)[1:], nil
		}
		return nil, nil
	}
	match, err := p.backtrack(atStart, []rune(s), 0)
	if match == nil {
		return nil, err
	}
	return backtrackedGroups(match)[1:], nil
}

func linearGroups(s string, spans []int) []Group {
	groups := make([]Group, len(spans)/2)
	for i := range groups {
		if spans[2*i] >= 0 {
			groups[i] = Group{s[spans[2*i]:spans[2*i+1]], true}
		}
	}
	return groups
}

func backtrackedGroups(match *regexp2.Match) []Group {
	groups := make([]Group, match.GroupCount())
	for i, g := range match.Groups() {
		if len(g.Captures) > 0 {
			groups[i] = Group{g.String(), true}
		}
	}
	return groups
}
