package draft

import (
	"cmp"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

// MarkerPrefix opens the first line of a marker.
const MarkerPrefix = "# " + layout.Marker + " "

// Marker is a comment that asks a person for a decision.
type Marker struct {
	Kind Kind
	Text string // what to do
	// Details are shown below, such as "prototype_com:14: SOURCE LINE". They
	// hold no path of the converting machine.
	Details []string
	Script  *Script // for KindScript and KindClass, if the script is known
}

// String returns the marker's comment lines, for a fragment or recipe.yaml.
func (m *Marker) String() string {
	var b strings.Builder
	b.WriteString(ips.Comment(MarkerPrefix + OneLine(m.Text) + " [" + string(cmp.Or(m.Kind, KindOther)) + "]"))
	for _, detail := range m.Details {
		for line := range strings.Lines(detail) {
			line = OneLine(line)
			if line != "" {
				b.WriteString(ips.Comment("#   " + line))
			}
		}
	}
	return b.String()
}

// OneLine returns text as valid UTF-8, with one space for each run of blanks,
// line breaks and control characters.
func OneLine(text string) string {
	if isOneLine(text) {
		return text
	}
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "\uFFFD"), func(r rune) bool {
		return r <= ' ' || 0x7f <= r && r <= 0x9f || r == 0x2028 || r == 0x2029
	}), " ")
}

// Prose is OneLine for a value that people read. It also drops the backslashes
// that pkg would garble.
func Prose(text string) string {
	text = strings.TrimRight(OneLine(text), `\ `)
	for strings.Contains(text, `\"`) && strings.Contains(text, "'") {
		text = strings.ReplaceAll(text, `\"`, `"`)
	}
	return text
}

// isOneLine reports whether text is printable ASCII with single spaces between its words.
func isOneLine(text string) bool {
	last := byte(' ')
	for i := range len(text) {
		c := text[i]
		if c < ' ' || c > '~' || c == ' ' && last == ' ' {
			return false
		}
		last = c
	}
	return last != ' '
}
