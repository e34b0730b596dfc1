package verb

import (
	"iter"
	"strings"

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

// Paragraphs splits About. A literal paragraph is one with an indented line.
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

// Usage returns the usage line of a command that was called by name.
func (c *Command) Usage(name string, fs *pflag.FlagSet) string {
	if fs.HasAvailableFlags() {
		name += " [flags]"
	}
	if len(c.Subcommands) > 0 && c.Operands == "" {
		return name + " COMMAND ..."
	}
	return strings.TrimSpace(name + " " + c.Operands)
}

// ManName returns the name of the manual page, such as ipsmk-repo-list.
func (p Page) ManName() string { return strings.ReplaceAll(p.Title, " ", "-") }

// Page returns the page of a command that has no parent.
func (c *Command) Page() Page {
	fs, _ := c.Declare(nil)
	return Page{c, c.Name, fs}
}
