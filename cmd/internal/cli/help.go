package cli

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/pflag"
)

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
	if fs.HasAvailableFlags() {
		fmt.Fprintf(w, "\nFlags:\n%s", fs.FlagUsagesWrapped(100))
	}
	if len(c.examples) > 0 {
		fmt.Fprint(w, "\nExamples:")
		for _, ex := range c.examples {
			fmt.Fprintf(w, "\n  # %s\n  %s\n", ex.purpose, strings.ReplaceAll(ex.command, "\n", "\n  "))
		}
	}
}
