package ips

import (
	"slices"
	"strings"
)

// String returns the action on one line, as pkg prints it: attributes sorted
// by name, the values of each in their order. It differs from pkg's only for
// a tab and some backslashes, where pkg prints text that reads back as something else.
func (a *Action) String() string {
	var buf [256]byte
	return string(a.Append(buf[:0]))
}

// Append appends the text of String to b.
func (a *Action) Append(b []byte) []byte {
	var room [24]Attr
	attrs := append(room[:0], a.Attrs...)
	b = append(b, a.Type...)
	switch {
	case a.Payload == "":
	case len(attrs) == 0 || needsQuotes(a.Payload) || strings.Contains(a.Payload, "="):
		attrs = append(attrs, Attr{"hash", a.Payload})
	default:
		b = append(append(b, ' '), a.Payload...)
	}
	slices.SortStableFunc(attrs, func(x, y Attr) int { return strings.Compare(x.Name, y.Name) })
	for i, attr := range attrs {
		b = append(append(append(b, ' '), attr.Name...), '=')
		// pkg quotes a value with a macro, which may expand to several words, but only if the attribute has one value.
		alone := (i == 0 || attrs[i-1].Name != attr.Name) && (i+1 == len(attrs) || attrs[i+1].Name != attr.Name)
		if needsQuotes(attr.Value) || alone && strings.Contains(attr.Value, "$(") {
			b = appendQuoted(b, attr.Value)
		} else {
			b = append(b, attr.Value...)
		}
	}
	return b
}

// Quote returns a value as it is written after the = of an attribute.
func Quote(value string) string {
	if !needsQuotes(value) {
		return value
	}
	return string(appendQuoted(nil, value))
}

func needsQuotes(value string) bool {
	for i := range len(value) {
		if c := value[i]; c <= '\'' && (isBlank(c) || isQuote(c)) {
			return true
		}
	}
	// At the end of a line, a backslash would continue it.
	return value == "" || value[len(value)-1] == '\\'
}

func appendQuoted(b []byte, value string) []byte {
	quote := byte('"')
	if strings.Contains(value, `"`) && !strings.Contains(value, "'") {
		quote = '\''
	}
	b = append(b, quote)
	for i := range len(value) {
		c := value[i]
		if c == quote || c == '\\' && (i+1 == len(value) || value[i+1] == '\\' || value[i+1] == quote) {
			b = append(b, '\\')
		}
		b = append(b, c)
	}
	return append(b, quote)
}

// Text returns a manifest of the actions, one a line, in the order given.
func Text(actions []*Action) []byte {
	size := 0
	for _, a := range actions {
		size += len(a.Type) + len(a.Payload) + 8
		for _, attr := range a.Attrs {
			size += len(attr.Name) + len(attr.Value) + 2
		}
	}
	b := make([]byte, 0, size)
	for _, a := range actions {
		b = append(a.Append(b), '\n')
	}
	return b
}

// Comment returns any text as comment lines, each ending in a newline, that
// cannot run on into the action after them. A line that opens with # keeps it.
func Comment(text string) string {
	text = strings.Map(func(r rune) rune {
		if breaksLine(r) {
			return '\n'
		}
		return r
	}, text)
	var b strings.Builder
	for line := range strings.SplitSeq(strings.TrimRight(text, "\n"), "\n") {
		if !strings.HasPrefix(line, "#") {
			line = "# " + line
		}
		line = strings.TrimRight(line, " \t")
		b.WriteString(line)
		if strings.HasSuffix(line, `\`) {
			b.WriteString(" #")
		}
		b.WriteByte('\n')
	}
	return b.String()
}

// breaksLine reports whether pkg ends a line at r, as Python's splitlines does.
func breaksLine(r rune) bool {
	switch r {
	case '\n', '\r', '\v', '\f', 0x1c, 0x1d, 0x1e, 0x85, 0x2028, 0x2029:
		return true
	}
	return false
}
