// Package pylist is Python's notation for a list of strings, in which pkg5 writes
// several values in a header or in a configuration file.
package pylist

import (
	"strconv"
	"strings"
)

const blanks = " \t\n"

// Resembles reports whether pkg5 would try to read text as a list.
func Resembles(text string) bool {
	return strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]")
}

// Format writes a list.
func Format(values []string) string {
	escape := strings.NewReplacer(`\`, `\\`, `'`, `\'`)
	items := make([]string, len(values))
	for i, v := range values {
		items[i] = "'" + escape.Replace(v) + "'"
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// Parse reads a list, which may be empty. It reports false for any other text.
func Parse(text string) (values []string, ok bool) {
	if !Resembles(text) {
		return nil, false
	}
	for rest := strings.Trim(text[1:len(text)-1], blanks); rest != ""; {
		var value string
		value, rest, ok = cutString(strings.TrimLeft(rest, blanks))
		if ok && rest != "" {
			rest, ok = strings.CutPrefix(strings.TrimLeft(rest, blanks), ",")
		}
		if !ok {
			return nil, false
		}
		values = append(values, value)
	}
	return values, true
}

func cutString(text string) (value, rest string, ok bool) {
	text = strings.TrimPrefix(text, "u") // as Python 2 marks text
	if text == "" || text[0] != '\'' && text[0] != '"' {
		return "", "", false
	}
	var b strings.Builder
	quote := text[0]
	for rest = text[1:]; rest != ""; {
		if rest[0] == quote {
			return b.String(), rest[1:], true
		}
		r, _, tail, err := strconv.UnquoteChar(rest, quote)
		if err != nil {
			r, tail = '\\', rest[1:] // Python keeps a backslash that escapes nothing
		}
		b.WriteRune(r)
		rest = tail
	}
	return "", "", false
}
