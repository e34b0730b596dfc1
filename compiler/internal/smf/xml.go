package smf

import (
	"bytes"
	"encoding/xml"
	"slices"
	"strings"
)

// xmlWriter writes indented elements. All text goes through it, and is escaped.
type xmlWriter struct {
	bytes.Buffer
	open []string
}

// tag writes a start tag without its end. It leaves out attributes that are empty, except value.
func (w *xmlWriter) tag(name string, attrs []string) {
	w.WriteString(strings.Repeat("  ", len(w.open)) + "<" + name)
	for pair := range slices.Chunk(attrs, 2) {
		if pair[1] != "" || pair[0] == "value" {
			w.WriteString(" " + pair[0] + `="`)
			_ = xml.EscapeText(w, []byte(pair[1])) // a Buffer takes all
			w.WriteByte('"')
		}
	}
}

func (w *xmlWriter) empty(name string, attrs ...string) {
	w.tag(name, attrs)
	w.WriteString("/>\n")
}

func (w *xmlWriter) text(name, content string, attrs ...string) {
	w.tag(name, attrs)
	w.WriteByte('>')
	_ = xml.EscapeText(w, []byte(content))
	w.WriteString("</" + name + ">\n")
}

func (w *xmlWriter) start(name string, attrs ...string) {
	w.tag(name, attrs)
	w.WriteString(">\n")
	w.open = append(w.open, name)
}

// end closes the n innermost elements.
func (w *xmlWriter) end(n int) {
	for range n {
		last := len(w.open) - 1
		w.WriteString(strings.Repeat("  ", last) + "</" + w.open[last] + ">\n")
		w.open = w.open[:last]
	}
}
