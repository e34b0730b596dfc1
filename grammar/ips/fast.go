package ips

import "strings"

// readFast reads an action as programs write nearly all of them: with no
// escapes, no joined strings and no faults. For anything else it returns nil,
// and the grammar takes over. It is never used for what people write.
func readFast(text string) *Action {
	at := nextBlank(text, 0)
	t := Type(text[:at])
	if !t.Known() {
		return nil
	}
	a := &Action{Type: t, Attrs: make([]Attr, 0, strings.Count(text, "="))}
	for at = skipBlanks(text, at); at < len(text); at = skipBlanks(text, at) {
		end := nameEnd(text, at)
		name := text[at:end]
		if end+1 >= len(text) || name == "" {
			return nil
		}
		if isBlank(text[end]) && a.Payload == "" && len(a.Attrs) == 0 {
			a.Payload, at = name, end
			continue
		}
		start := end + 1
		if text[end] != '=' || isBlank(text[start]) {
			return nil
		}
		if !isQuote(text[start]) {
			at = nextBlank(text, start)
			a.Attrs = append(a.Attrs, Attr{name, text[start:at]})
			continue
		}
		value, _, closed := strings.Cut(text[start+1:], text[start:start+1])
		if !closed || strings.Contains(value, `\`) {
			return nil
		}
		at = start + len(value) + 2
		a.Attrs = append(a.Attrs, Attr{name, value})
	}
	return a
}
