// Package fnmatch reads the wildcard patterns of pkg5's tools, which are those
// of Python's fnmatch module.
//
// A pattern matches a whole string. * stands for any text, ? for one character,
// [a-c] for one of a set and [!a-c] for one outside it. Unlike in [path.Match],
// * and ? match a slash too, and ^, a backslash and an unclosed [ stand for
// themselves.
package fnmatch

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

// Match reports whether the pattern matches text. Every pattern is legal: a
// range that runs backwards, such as [z-a], is empty.
func Match(pattern, text string) bool {
	p, t := 0, 0
	afterStar, retry := -1, 0 // where to go on if the last * has to take more text
	for t < len(text) {
		if p < len(pattern) && pattern[p] == '*' {
			p++
			afterStar, retry = p, t
			continue
		}
		r, size := utf8.DecodeRuneInString(text[t:])
		if next, ok := matchOne(pattern, p, r); ok {
			p, t = next, t+size
			continue
		}
		if afterStar < 0 {
			return false
		}
		_, size = utf8.DecodeRuneInString(text[retry:])
		retry += size
		p, t = afterStar, retry
	}
	return strings.TrimLeft(pattern[p:], "*") == ""
}

// matchOne reports whether the item at pattern[at] matches r, and where the next item starts.
func matchOne(pattern string, at int, r rune) (next int, ok bool) {
	if at == len(pattern) {
		return at, false
	}
	end := classEnd(pattern, at)
	if end == 0 {
		want, size := utf8.DecodeRuneInString(pattern[at:])
		return at + size, want == '?' || want == r
	}
	members, negated := strings.CutPrefix(pattern[at+1:end], "!")
	for members != "" && !ok {
		low, size := utf8.DecodeRuneInString(members)
		high := low
		members = members[size:]
		if len(members) > 1 && members[0] == '-' {
			high, size = utf8.DecodeRuneInString(members[1:])
			members = members[1+size:]
		}
		ok = low <= r && r <= high
	}
	return end + 1, ok != negated
}

// Compile returns an expression that matches what [Match] matches, for callers
// that ignore case. It refuses a range that runs backwards.
func Compile(pattern string, ignoreCase bool) (*regexp.Regexp, error) {
	var b strings.Builder
	if ignoreCase {
		b.WriteString("(?i)")
	}
	b.WriteString("(?s)^")
	for i := 0; i < len(pattern); i++ {
		switch end := classEnd(pattern, i); {
		case pattern[i] == '*':
			b.WriteString(".*")
		case pattern[i] == '?':
			b.WriteByte('.')
		case end > 0:
			members, negated := strings.CutPrefix(pattern[i+1:end], "!")
			b.WriteByte('[')
			if negated {
				b.WriteByte('^')
			}
			b.WriteString(regexp.QuoteMeta(members) + "]")
			i = end
		default:
			b.WriteString(regexp.QuoteMeta(pattern[i : i+1]))
		}
	}
	re, err := regexp.Compile(b.String() + "$")
	if err != nil {
		return nil, fmt.Errorf("pattern %q has a range that runs backwards, or is not UTF-8", pattern)
	}
	return re, nil
}

// classEnd returns where the class that opens at start closes, or 0 if none does.
func classEnd(pattern string, start int) int {
	if pattern[start] != '[' {
		return 0
	}
	first := start + 1
	if strings.HasPrefix(pattern[first:], "!") {
		first++
	}
	if first < len(pattern) {
		if n := strings.IndexByte(pattern[first+1:], ']'); n >= 0 {
			return first + 1 + n
		}
	}
	return 0
}
