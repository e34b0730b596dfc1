package shell

import (
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

var hereDocument = lazy.Regexp(`<<-?[ \t]*[\\'"]?([^\s;&|<>()\\'"\x60]+)`)

// Tidy removes the trailing blanks that would break a script: those after a
// continuing backslash, and after the word that ends a here-document. The
// document's own lines are data, and stay as they are.
func Tidy(text string) string {
	if !strings.Contains(text+"\n", " \n") && !strings.Contains(text+"\n", "\t\n") {
		return text
	}
	lines := strings.Split(text, "\n")
	last := map[string]int{} // the last line that could end a document, by its word
	for i, line := range lines {
		last[endWord(line)] = i
	}
	var open []string // the words that end the documents begun so far
	for i, line := range lines {
		bare := strings.TrimRight(line, " \t")
		if len(open) > 0 {
			if endWord(line) == open[0] {
				lines[i], open = bare, open[1:]
			}
			continue
		}
		if strings.HasSuffix(bare, `\`) {
			lines[i] = bare
		}
		if strings.HasPrefix(strings.TrimSpace(line), "#") {
			continue // a comment begins no document
		}
		for _, m := range hereDocument().FindAllStringSubmatch(strings.ReplaceAll(line, "<<<", ""), -1) {
			if last[m[1]] > i { // or else it is no document, as in $((1<<3))
				open = append(open, m[1])
			}
		}
	}
	return strings.Join(lines, "\n")
}

func endWord(line string) string { return strings.TrimLeft(strings.TrimRight(line, " \t"), "\t") }
