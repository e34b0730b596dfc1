// Package yamlfile reads the YAML files that people write, with faults at their lines.
package yamlfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Parse returns the top node of a file's one document, or nil if it has none.
func Parse(name, text string) (*yaml.Node, error) {
	if err := checkBlanks(name, text, false); err != nil {
		return nil, err
	}
	decoder := yaml.NewDecoder(strings.NewReader(Untab(text)))
	var root *yaml.Node
	for {
		var doc yaml.Node
		switch err := decoder.Decode(&doc); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, cmp.Or(checkBlanks(name, text, true), syntaxError(name, err))
		case len(doc.Content) == 0 || isNull(doc.Content[0]):
		case root != nil:
			return nil, source.Errorf(source.Pos{File: name, Line: doc.Line}, "a second YAML document; remove the --- line")
		default:
			root = doc.Content[0]
		}
	}
}

// Untab lets tabs indent, which YAML forbids. Text that is YAML already stays
// as it is, and so does a tab after spaces, which is a script's own.
func Untab(text string) string {
	if !strings.Contains(text, "\t") || yaml.Unmarshal([]byte(text), new(yaml.Node)) == nil {
		return text
	}
	// A tab's width matters where a key has to line up with the one after "- ".
	for _, width := range []int{8, 2, 4} {
		if spaced := expandTabs(text, width); yaml.Unmarshal([]byte(spaced), new(yaml.Node)) == nil {
			return spaced
		}
	}
	return expandTabs(text, 8)
}

func expandTabs(text string, width int) string {
	var b strings.Builder
	for line := range strings.Lines(text) {
		rest := strings.TrimLeft(line, "\t")
		b.WriteString(strings.Repeat(" ", width*(len(line)-len(rest))))
		switch content := strings.TrimLeft(rest, " "); {
		case strings.TrimSpace(content) == "":
			rest = strings.ReplaceAll(rest, "\t", "")
		case strings.HasPrefix(content, "-\t"):
			rest = rest[:len(rest)-len(content)] + "- " + strings.TrimLeft(content[1:], "\t")
		}
		b.WriteString(rest)
	}
	return b.String()
}

// syntaxError gives an error of the YAML library its file and line.
func syntaxError(name string, err error) error {
	pos, msg := source.Pos{File: name}, strings.TrimPrefix(err.Error(), "yaml: ")
	if _, err := fmt.Sscanf(msg, "line %d:", &pos.Line); err == nil {
		_, msg, _ = strings.Cut(msg, ": ")
	}
	return source.Errorf(pos, "not YAML: %s", msg)
}

// oddBlank finds a no-break space, or the like, in a line's indentation or after its key or dash.
var oddBlank = lazy.Regexp(`(?m)^([ \t]*)(?:-|(?:- +)?[\w.-]+:)?[^\PZ ]`)

// checkBlanks returns an error for the first oddBlank. An indented line may be
// part of a script, so it counts only if indented is set.
func checkBlanks(name, text string, indented bool) error {
	for _, at := range oddBlank().FindAllStringSubmatchIndex(text, -1) {
		if indented || at[2] == at[3] {
			pos := source.Pos{File: name, Line: 1 + strings.Count(text[:at[0]], "\n")}
			return source.Errorf(pos, "a no-break space or the like, which YAML does not take for a blank; type a plain space")
		}
	}
	return nil
}
