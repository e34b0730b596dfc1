package ips

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	formatWidth  = 80
	continuation = " \\\n    "
)

// formatWord is an attribute in its place on the line.
type formatWord struct {
	Attr
	rank    int
	ownLine bool
}

func (s Style) words(words []formatWord, a *Action) []formatWord {
	for i, attr := range a.Attrs {
		several := i > 0 && a.Attrs[i-1].Name == attr.Name || i+1 < len(a.Attrs) && a.Attrs[i+1].Name == attr.Name
		ownLine := several && (attr.Name == "alias" || !s.V1 && strings.HasPrefix(attr.Name, "pkg.debug"))
		words = append(words, formatWord{attr, s.attrRank(a.Type, attr.Name, several), ownLine})
	}
	return words
}

// appendEntry writes an action whose attributes sortAttrs has ordered.
func (s Style) appendEntry(b []byte, e *formatEntry) []byte {
	a, start := e.action, len(b)
	var room [12]formatWord
	words := s.words(room[:0], a)
	b = append(append(b, e.macro...), a.Type...)
	hasPayloadWord := false
	switch {
	case a.Payload == "", a.Payload == "NOHASH":
	case needsQuotes(a.Payload), strings.Contains(a.Payload, "="), s.keepsQuotes(e, Attr{"hash", a.Payload}):
		words = append(words, formatWord{Attr: Attr{"hash", a.Payload}, rank: s.attrRank(a.Type, "hash", false)})
	default:
		b, hasPayloadWord = append(append(b, ' '), a.Payload...), true
	}
	slices.SortStableFunc(words, func(x, y formatWord) int {
		return cmp.Or(cmp.Compare(x.rank, y.rank), strings.Compare(x.Name, y.Name))
	})
	width := utf8.RuneCount(b[start:])
	if !s.V1 && a.Type == Dir && e.macro == "" {
		b = append(b, ' ') // to line up with file and link; pkgfmt does not count it
	}
	// The second format does not wrap a lone attribute.
	wrap := !s.Unwrap && (s.V1 || hasPayloadWord || len(words) > 1)
	for i, word := range words {
		value := Quote(word.Value)
		if s.keepsQuotes(e, word.Attr) {
			value = string(appendQuoted(nil, word.Value))
		}
		size := utf8.RuneCountInString(word.Name) + 1 + utf8.RuneCountInString(value)
		limit := formatWidth - len(` \`)
		// The last attribute needs no room for a backslash. pkgfmt finds it by a count that leaves out hash=.
		if !s.V1 && i == len(a.Attrs)-1 {
			limit = formatWidth
		}
		if wrap && (word.ownLine || width+size >= limit) {
			b, width = append(b, continuation...), len("\n    ")+size
		} else {
			b, width = append(b, ' '), width+1+size
		}
		b = append(append(append(b, word.Name...), '='), value...)
	}
	return append(b, '\n')
}

func (s Style) keepsQuotes(e *formatEntry, attr Attr) bool {
	return s.KeepMacroQuotes && strings.Contains(attr.Value, "$(") &&
		(strings.Contains(e.text, attr.Name+`="`+attr.Value+`"`) || strings.Contains(e.text, attr.Name+`='`+attr.Value+`'`))
}
