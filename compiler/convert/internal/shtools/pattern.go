// Package shtools is what the two shell evaluators share: the meaning of the
// arguments of grep, sed, cut, tr, basename and dirname, and of regular
// expressions and shell patterns. The evaluators supply the text.
//
// A function reports false, or returns nil, for a form that it does not know
// exactly. The caller must then treat the result as unknown.
package shtools

import (
	"regexp"
	"strings"

	"mvdan.cc/sh/v3/pattern"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

// Dialect says whose tools a script calls.
type Dialect int

// The dialects.
const (
	SunOS Dialect = iota // for the scripts of SVR4 packages
	GNU                  // for the recipes of Linux systems
)

// maxPattern bounds the cost of one match.
const maxPattern = 1024

var (
	regexpToken = lazy.Regexp(`(?s)\[\^?\]?(?:\[:\w+:\]|[^\]])*\]|\\?.`)
	// Go has only \b for \< and \>. That is the same beside a word or a group.
	startsWord = lazy.Regexp(`^(\w|\[|\\?\(|\\w)`)
	endsWord   = lazy.Regexp(`[\w\])}*+]$`)
)

// Regexp compiles a basic or an extended regular expression.
func (d Dialect) Regexp(expr string, extended bool) *regexp.Regexp {
	if len(expr) > maxPattern {
		return nil
	}
	// These are operators when bare in an extended expression, and after a backslash in a basic one.
	operators := "(){}"
	if extended || d == GNU {
		operators += "+?|"
	}
	var b strings.Builder
	last := "(" // the previous token, in Go's syntax
	for rest := expr; rest != ""; b.WriteString(last) {
		token := regexpToken().FindString(rest)
		rest = rest[len(token):]
		char, escaped := strings.CutPrefix(token, `\`)
		opens := last == "(" || last == "|"
		closes := rest == "" || strings.HasPrefix(rest, `\)`) || d == GNU && strings.HasPrefix(rest, `\|`)
		switch {
		case token == `\` || token == "[" || token[0] == '[' && (strings.Contains(token[1:], "[=") || strings.Contains(token[1:], "[.")):
			return nil
		case token[0] == '[':
			last = strings.ReplaceAll(token, `\`, `\\`)
		case escaped != extended && strings.Contains(operators, char):
			if char == "?" && strings.Contains("(*+?}", last) || char == "{" && strings.HasPrefix(rest, ",") {
				return nil // Go would read a flag, a lazy match or plain text
			}
			last = char
		case token == `\<` && startsWord().MatchString(rest), token == `\>` && endsWord().MatchString(last):
			last = `\b`
		case escaped && d == GNU && strings.Contains("bBsSwW", char):
			last = token
		case escaped && (strings.Contains("0123456789bBnsStwW<>", char) || d == GNU && strings.Contains("acdforvx`'", char)):
			return nil // a back-reference, or an escape on which the tools differ
		case !extended && d == SunOS && (token == "^" && opens && b.Len() > 0 || token == "$" && closes && rest != ""):
			return nil // only some tools take it for an anchor
		case token == ".", token == "*" && !opens && last != "^", token == "^" && (extended || opens), token == "$" && (extended || closes):
			last = token
		default:
			last = regexp.QuoteMeta(char)
		}
	}
	return compile("(?s)" + b.String())
}

// compile returns the matcher for an expression in Go's syntax. As in POSIX, the longest match wins.
func compile(expr string) *regexp.Regexp {
	re, err := regexp.Compile(expr)
	if err != nil {
		return nil
	}
	re.Longest()
	return re
}

var bracketOpening = lazy.Regexp(`(?s)\\.|(\[[!^]?)(-?)[^\]]*`)

// RepairPattern quotes the hyphen of a bracket such as [-.], which mvdan.cc/sh takes for a range.
func RepairPattern(glob string) string {
	return bracketOpening().ReplaceAllStringFunc(glob, func(text string) string {
		if m := bracketOpening().FindStringSubmatch(text); m[2] != "" {
			return m[1] + `\` + text[len(m[1]):]
		}
		return text
	})
}

// Pattern compiles a shell pattern. before and after are each an anchor, or empty.
func (d Dialect) Pattern(before, glob, after string) *regexp.Regexp {
	var mode pattern.Mode
	if d == GNU {
		mode = pattern.ExtendedOperators
	}
	expr, err := pattern.Regexp(RepairPattern(glob), mode)
	if err != nil {
		return nil
	}
	return compile("(?s)" + before + "(?:" + expr + ")" + after)
}
