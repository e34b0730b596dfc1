package cli

import (
	"context"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/pflag"
)

func helpCommand() *command {
	return &command{
		name:     "help",
		operands: "[COMMAND]...",
		summary:  "show a command's flags and examples",
		examples: []example{{"The same as ipsmk send --help.", "ipsmk help send"}},
		setup: func(*pflag.FlagSet) runFunc {
			return func(ctx context.Context, e *env, args []string) error {
				e.name = "ipsmk"
				return rootCommand().execute(ctx, e, nil, append(args, "--help"))
			}
		},
	}
}

// page is a command as it is documented: with its whole name, and its inherited flags.
type page struct {
	*command
	title string
	flags *pflag.FlagSet
}

func rootPage() page {
	root := rootCommand()
	fs, _ := root.declare(nil)
	return page{root, root.name, fs}
}

// children returns the pages of the subcommands that are not hidden.
func (p page) children() []page {
	var pages []page
	for _, sub := range p.subcommands {
		if !sub.hidden {
			fs, _ := sub.declare(p.bequest(p.flags))
			pages = append(pages, page{sub, p.title + " " + sub.name, fs})
		}
	}
	return pages
}

// all returns p and every page below it.
func (p page) all() []page {
	pages := []page{p}
	for _, child := range p.children() {
		pages = append(pages, child.all()...)
	}
	return pages
}

// flagDoc is a flag as it is documented.
type flagDoc struct {
	spelling string // "-s, --repo REPO"
	usage    string
}

func flagDocs(fs *pflag.FlagSet) []flagDoc {
	var docs []flagDoc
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
		docs = append(docs, flagDoc{strings.TrimSpace(spelling + " " + operand), usage})
	})
	return docs
}

// paragraphs splits about. A literal paragraph is one with an indented line.
func (c *command) paragraphs() iter.Seq2[string, bool] {
	return func(yield func(text string, literal bool) bool) {
		for text := range strings.SplitSeq(strings.Trim(c.about, "\n"), "\n\n") {
			literal := strings.Contains("\n"+text, "\n ") || strings.Contains("\n"+text, "\n\t")
			if text != "" && !yield(text, literal) {
				return
			}
		}
	}
}

func (c *command) usage(name string, fs *pflag.FlagSet) string {
	if fs.HasAvailableFlags() {
		name += " [flags]"
	}
	if len(c.subcommands) > 0 && c.operands == "" {
		return name + " COMMAND ..."
	}
	return strings.TrimSpace(name + " " + c.operands)
}

func (c *command) writeHelp(w io.Writer, name string, fs *pflag.FlagSet) {
	fmt.Fprintf(w, "%s: %s\n\nUsage: %s\n", name, c.summary, c.usage(name, fs))
	if c.about != "" {
		fmt.Fprintf(w, "\n%s\n", strings.Trim(c.about, "\n"))
	}
	if len(c.subcommands) > 0 {
		fmt.Fprint(w, "\nCommands:\n")
		table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
		for _, sub := range c.subcommands {
			if !sub.hidden {
				fmt.Fprintf(table, "  %s\t%s\n", sub.name, sub.summary)
			}
		}
		table.Flush()
	}
	writeFlags(w, flagDocs(fs))
	if len(c.examples) > 0 {
		fmt.Fprint(w, "\nExamples:")
		for _, ex := range c.examples {
			fmt.Fprintf(w, "\n  # %s\n  %s\n", ex.purpose, strings.ReplaceAll(ex.command, "\n", "\n  "))
		}
	}
}

func writeFlags(w io.Writer, flags []flagDoc) {
	const lineWidth = 100
	if len(flags) == 0 {
		return
	}
	column := 0
	for i, flag := range flags {
		if strings.HasPrefix(flag.spelling, "--") {
			flags[i].spelling = "    " + flag.spelling
		}
		column = max(column, len(flags[i].spelling)+4)
	}
	fmt.Fprint(w, "\nFlags:\n")
	for _, flag := range flags {
		line := fmt.Sprintf("%-*s", column, "  "+flag.spelling)
		for word := range strings.FieldsSeq(flag.usage) {
			if len(line) > column && len(line)+len(word) >= lineWidth {
				fmt.Fprintln(w, line)
				line = strings.Repeat(" ", column)
			}
			line += " " + word
		}
		fmt.Fprintln(w, line)
	}
}
