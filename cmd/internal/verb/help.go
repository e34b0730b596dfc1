package verb

import (
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/pflag"
)

// Page is a command as it is documented: with its whole name, and its inherited flags.
type Page struct {
	*Command
	Title string
	Flags *pflag.FlagSet
}

// Children returns the pages of the subcommands that are not hidden.
func (p Page) Children() []Page {
	var pages []Page
	for _, sub := range p.Subcommands {
		if !sub.Hidden {
			fs, _ := sub.Declare(p.Inheritable(p.Flags))
			pages = append(pages, Page{sub, p.Title + " " + sub.Name, fs})
		}
	}
	return pages
}

// All returns p and every page below it.
func (p Page) All() []Page {
	pages := []Page{p}
	for _, child := range p.Children() {
		pages = append(pages, child.All()...)
	}
	return pages
}

// FlagDoc is a flag as it is documented.
type FlagDoc struct {
	Spelling string // "-s, --repo REPO"
	Usage    string
}

func FlagDocs(fs *pflag.FlagSet) []FlagDoc {
	var docs []FlagDoc
	fs.VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		operand, usage := pflag.UnquoteUsage(f)
		spelling := "--" + f.Name
		if f.Shorthand != "" {
			spelling = "-" + f.Shorthand + ", " + spelling
		}
		if !slices.Contains([]string{"", "false", "0", "0s", "[]"}, f.DefValue) {
			usage += " (default " + f.DefValue + ")"
		}
		docs = append(docs, FlagDoc{strings.TrimSpace(spelling + " " + operand), usage})
	})
	return docs
}

// Paragraphs splits about. A literal paragraph is one with an indented line.
func (c *Command) Paragraphs() iter.Seq2[string, bool] {
	return func(yield func(text string, literal bool) bool) {
		for text := range strings.SplitSeq(strings.Trim(c.About, "\n"), "\n\n") {
			literal := strings.Contains("\n"+text, "\n ") || strings.Contains("\n"+text, "\n\t")
			if text != "" && !yield(text, literal) {
				return
			}
		}
	}
}

func (c *Command) Usage(name string, fs *pflag.FlagSet) string {
	if fs.HasAvailableFlags() {
		name += " [flags]"
	}
	if len(c.Subcommands) > 0 && c.Operands == "" {
		return name + " COMMAND ..."
	}
	return strings.TrimSpace(name + " " + c.Operands)
}

func (c *Command) WriteHelp(w io.Writer, name string, fs *pflag.FlagSet) {
	fmt.Fprintf(w, "%s: %s\n\nUsage: %s\n", name, c.Summary, c.Usage(name, fs))
	if c.About != "" {
		fmt.Fprintf(w, "\n%s\n", strings.Trim(c.About, "\n"))
	}
	if len(c.Subcommands) > 0 {
		fmt.Fprint(w, "\nCommands:\n")
		table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
		for _, sub := range c.Subcommands {
			if !sub.Hidden {
				fmt.Fprintf(table, "  %s\t%s\n", sub.Name, sub.Summary)
			}
		}
		table.Flush()
	}
	writeFlags(w, FlagDocs(fs))
	if len(c.Examples) > 0 {
		fmt.Fprint(w, "\nExamples:")
		for _, ex := range c.Examples {
			fmt.Fprintf(w, "\n  # %s\n  %s\n", ex.Purpose, strings.ReplaceAll(ex.Command, "\n", "\n  "))
		}
	}
}

func writeFlags(w io.Writer, flags []FlagDoc) {
	const lineWidth = 100
	if len(flags) == 0 {
		return
	}
	column := 0
	for i, flag := range flags {
		if strings.HasPrefix(flag.Spelling, "--") {
			flags[i].Spelling = "    " + flag.Spelling
		}
		column = max(column, len(flags[i].Spelling)+4)
	}
	fmt.Fprint(w, "\nFlags:\n")
	for _, flag := range flags {
		line := fmt.Sprintf("%-*s", column, "  "+flag.Spelling)
		for word := range strings.FieldsSeq(flag.Usage) {
			if len(line) > column && len(line)+len(word) >= lineWidth {
				fmt.Fprintln(w, line)
				line = strings.Repeat(" ", column)
			}
			line += " " + word
		}
		fmt.Fprintln(w, line)
	}
}

func (p Page) ManName() string { return strings.ReplaceAll(p.Title, " ", "-") }

// Page returns the page of a command that has no parent.
func (c *Command) Page() Page {
	fs, _ := c.Declare(nil)
	return Page{c, c.Name, fs}
}
