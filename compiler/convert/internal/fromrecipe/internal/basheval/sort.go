package basheval

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
)

func sortLines(lines []string, options shtools.Options) []string {
	slices.Sort(lines)
	if options.Has("V") {
		slices.SortStableFunc(lines, compareVersions)
	}
	if options.Has("u") {
		lines = slices.Compact(lines)
	}
	if options.Has("r") {
		slices.Reverse(lines)
	}
	return lines
}

// compareVersions is the order of sort -V: runs of digits as numbers, and
// between them a tilde, then the end, then letters, then the rest.
func compareVersions(a, b string) int {
	isDigit := func(s string) bool { return s != "" && '0' <= s[0] && s[0] <= '9' }
	weight := func(s string) int {
		switch {
		case s == "" || isDigit(s):
			return 0
		case s[0] == '~':
			return -1
		case 'a' <= s[0]|0x20 && s[0]|0x20 <= 'z':
			return int(s[0])
		}
		return 256 + int(s[0])
	}
	number := func(s string) (digits, rest string) {
		rest = strings.TrimLeft(s, "0123456789")
		return strings.TrimLeft(s[:len(s)-len(rest)], "0"), rest
	}
	for a != "" || b != "" {
		if c := cmp.Compare(weight(a), weight(b)); c != 0 {
			return c
		} else if weight(a) != 0 {
			a, b = a[1:], b[1:]
			continue
		}
		var x, y string
		x, a = number(a)
		y, b = number(b)
		if c := cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y)); c != 0 {
			return c
		}
	}
	return 0
}
