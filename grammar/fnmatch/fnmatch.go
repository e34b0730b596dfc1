// Package fnmatch reads the wildcard patterns of pkg5's tools, which are Python's.
package fnmatch

import (
	"fmt"
	"regexp"
	"strings"
)

// Compile returns an expression that matches whole strings as pattern does.
// Unlike in [path.Match], * and ? match a slash too, [!a] is the negation, and
// a backslash or an unclosed [ stands for itself.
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
