package protocol

import (
	"strconv"
	"strings"
)

// Several values travel in a header as a Python list of strings.

func looksLikeList(text string) bool {
	return strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]")
}

func formatList(values []string) string {
	escape := strings.NewReplacer(`\`, `\\`, `'`, `\'`)
	items := make([]string, len(values))
	for i, v := range values {
		items[i] = "'" + escape.Replace(v) + "'"
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// parseList reads what Python's repr makes of a list of one or more strings.
func parseList(text string) (values []string, ok bool) {
	if !looksLikeList(text) {
		return nil, false
	}
	for rest := text[1 : len(text)-1]; ; {
		var value string
		value, rest, ok = cutString(strings.TrimLeft(rest, " "))
		if !ok {
			return nil, false
		}
		values = append(values, value)
		rest = strings.TrimLeft(rest, " ")
		if rest == "" {
			return values, true
		}
		rest, ok = strings.CutPrefix(rest, ",")
		if !ok {
			return nil, false
		}
	}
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
			break
		}
		b.WriteRune(r)
		rest = tail
	}
	return "", "", false
}
