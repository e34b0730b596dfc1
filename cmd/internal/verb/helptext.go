package verb

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/spf13/pflag"
)

// HelpWidth is the width of the terminal that help is wrapped for.
const HelpWidth = 80

// WriteHelp writes the help of a command that was called by name.
func (c *Command) WriteHelp(w io.Writer, name string, fs *pflag.FlagSet) {
	writeWrapped(w, name+": ", "  ", c.Summary)
	fmt.Fprintln(w)
	writeWrapped(w, "Usage: ", "         ", c.Usage(name, fs))
	for text, literal := range c.Paragraphs() {
		fmt.Fprintln(w)
		if literal {
			fmt.Fprintln(w, text)
		} else {
			writeWrapped(w, "", "", text)
		}
	}
	var own, standIns []helpRow
	for _, sub := range c.Subcommands {
		switch row := (helpRow{sub.Name, sub.Summary}); {
		case sub.Hidden:
		case sub.StandIn:
			standIns = append(standIns, row)
		default:
			own = append(own, row)
		}
	}
	writeRows(w, "Commands", own)
	writeRows(w, `Stand-ins for pkg5's tools, also through the links of "ipsmk link"`, standIns)
	for _, group := range FlagGroups(fs) {
		var rows []helpRow
		for _, flag := range group.Flags {
			if strings.HasPrefix(flag.Spelling, "--") {
				flag.Spelling = "    " + flag.Spelling
			}
			rows = append(rows, helpRow{flag.Spelling, flag.Usage})
		}
		writeRows(w, group.Heading, rows)
	}
	if len(c.Examples) > 0 {
		fmt.Fprint(w, "\nExamples:")
	}
	for _, ex := range c.Examples {
		fmt.Fprintln(w)
		writeWrapped(w, "  # ", "  # ", ex.Purpose)
		for line := range strings.SplitSeq(ex.Command, "\n") {
			writeCommandLine(w, line)
		}
	}
}

// helpRow is a command or a flag, and what it does.
type helpRow struct{ term, text string }

// writeRows writes two columns. A term that is too wide for the first gets a line of its own.
func writeRows(w io.Writer, heading string, rows []helpRow) {
	const widestTerm = 24
	if len(rows) == 0 {
		return
	}
	width := 8
	for _, row := range rows {
		if len(row.term) <= widestTerm {
			width = max(width, len(row.term))
		}
	}
	fmt.Fprintf(w, "\n%s:\n", heading)
	indent := strings.Repeat(" ", width+4)
	for _, row := range rows {
		first := fmt.Sprintf("  %-*s  ", width, row.term)
		if len(row.term) > width {
			fmt.Fprintf(w, "  %s\n", row.term)
			first = indent
		}
		writeWrapped(w, first, indent, row.text)
	}
}

// writeWrapped fills lines with the words of text. The first line opens with first, the others with rest.
func writeWrapped(w io.Writer, first, rest, text string) {
	fmt.Fprintln(w, strings.Join(fill(first, rest, strings.Fields(text), HelpWidth), "\n"))
}

// writeCommandLine writes a line of shell, continued with backslashes if it is too long.
func writeCommandLine(w io.Writer, line string) {
	if utf8.RuneCountInString(line)+2 <= HelpWidth {
		fmt.Fprintln(w, "  "+line)
		return
	}
	// A line is broken neither inside quotes nor after a flag.
	var words []string
	joined := false
	for word := range strings.SplitSeq(line, " ") {
		if joined {
			words[len(words)-1] += " " + word
		} else {
			words = append(words, word)
		}
		last := words[len(words)-1]
		quoted := strings.Count(last, "'")%2 == 1 || strings.Count(last, `"`)%2 == 1
		joined = quoted || !joined && strings.HasPrefix(word, "-")
	}
	fmt.Fprintln(w, strings.Join(fill("  ", "      ", words, HelpWidth-2), " \\\n"))
}

func fill(first, rest string, words []string, width int) []string {
	lines := []string{first}
	for i, word := range words {
		line := &lines[len(lines)-1]
		switch {
		case i == 0:
			*line += word
		case utf8.RuneCountInString(*line+word) < width:
			*line += " " + word
		default:
			lines = append(lines, rest+word)
		}
	}
	return lines
}
