package fromsvr4

import (
	"cmp"
	"strings"
)

// commentBlock gathers comment lines, with one empty line for each gap between them.
type commentBlock struct {
	lines []string
	gap   bool
}

func (b *commentBlock) add(line string) {
	if line == "" || line == "#" {
		b.gap = len(b.lines) > 0
		return
	}
	if b.gap {
		b.lines = append(b.lines, "#")
	}
	b.lines, b.gap = append(b.lines, line), false
}

func (b *commentBlock) take() string {
	text := strings.Join(b.lines, "\n")
	b.lines, b.gap = b.lines[:0], false
	return text
}

func joinComments(a, b string) string {
	if a == "" || b == "" {
		return cmp.Or(a, b)
	}
	return a + "\n" + b
}

// addToHeader adds a paragraph to the comment at the top of a fragment, once.
func (c *converter) addToHeader(fragment, text string) {
	if f := c.pkg.Fragment(fragment); f.Header == "" {
		f.Header = text
	} else if !strings.Contains(f.Header, text) {
		f.Header += "\n#\n" + text
	}
}
