package cli

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
)

const commandsPath = "../../../docs/reference/commands.md"

var markdownText = strings.NewReplacer(`\`, `\\`, "|", `\|`, "<", `\<`, "*", `\*`, "$", `\$`)

func indented(text string) string { return "    " + strings.ReplaceAll(text, "\n", "\n    ") }

func commandsPage() string {
	var b strings.Builder
	b.WriteString("# Commands\n\n<!-- Made from the help: UPDATE_SCRIPTS=1 go test ./cmd/internal/cli -->\n\n")
	b.WriteString("This is the text of `ipsmk help COMMAND` and of the manual pages. Flags parse as with getopt.\n")
	for _, p := range rootPage().All() {
		fmt.Fprintf(&b, "\n## %s\n\n%s%s.\n\n%s\n", p.Title, strings.ToUpper(p.Summary[:1]), p.Summary[1:], indented(p.Usage(p.Title, p.Flags)))
		if p.SameAs != "" {
			fmt.Fprintf(&b, "\nThis is [ipsmk %s](#ipsmk-%[1]s).\n", p.SameAs)
			continue
		}
		for text, literal := range p.Paragraphs() {
			if literal {
				fmt.Fprintf(&b, "\n```\n%s\n```\n", text)
			} else {
				fmt.Fprintf(&b, "\n%s\n", markdownText.Replace(text))
			}
		}
		for i, child := range p.Children() {
			if i == 0 {
				b.WriteString("\n| Command | |\n|---|---|\n")
			}
			fmt.Fprintf(&b, "| [%s](#%s) | %s |\n", child.Name, strings.ReplaceAll(child.ManName(), ".", ""), markdownText.Replace(child.Summary))
		}
		writeFlagTable(&b, p)
		for _, ex := range p.Examples {
			fmt.Fprintf(&b, "\n%s\n", indented("# "+ex.Purpose+"\n"+ex.Command))
		}
	}
	return b.String()
}

// writeFlagTable gives the flags for reaching a depot, which many commands share, as one link.
func writeFlagTable(b *strings.Builder, p verb.Page) {
	for _, group := range verb.FlagGroups(p.Flags) {
		if group.Heading == verb.DepotFlags {
			b.WriteString("\nIt also takes the flags for [reaching a depot](depot.md#reaching-a-depot).\n")
			continue
		}
		fmt.Fprintf(b, "\n| %s | |\n|---|---|\n", group.Heading)
		for _, flag := range group.Flags {
			fmt.Fprintf(b, "| `%s` | %s |\n", strings.ReplaceAll(flag.Spelling, "|", `\|`), markdownText.Replace(flag.Usage))
		}
	}
}

func TestHelpFitsTheTerminal(t *testing.T) {
	for _, p := range rootPage().All() {
		var help strings.Builder
		p.WriteHelp(&help, p.Title, p.Flags)
		for line := range strings.SplitSeq(help.String(), "\n") {
			if utf8.RuneCountInString(line) > 80 {
				t.Errorf("%s: this line of its help is wider than 80 columns:\n%s", p.Title, line)
			}
		}
	}
}

func TestCommandsPageIsCurrent(t *testing.T) {
	if os.Getenv("UPDATE_SCRIPTS") != "" {
		if err := os.WriteFile(commandsPath, []byte(commandsPage()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	page, err := os.ReadFile(commandsPath)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(commandsPage(), string(page)); diff != "" {
		t.Errorf("%s is out of date; run UPDATE_SCRIPTS=1 go test ./cmd/internal/cli\n%s", commandsPath, diff)
	}
}

func TestEveryCommandHasExamplesWhoseFlagsExist(t *testing.T) {
	for _, p := range rootPage().All() {
		if len(p.Examples) == 0 {
			t.Errorf("%s has no example", p.Title)
		}
		for _, ex := range p.Examples {
			script, err := syntax.NewParser().Parse(strings.NewReader(ex.Command), p.Title)
			if err != nil {
				t.Fatal(err)
			}
			for node := range syntax.Preorder(script) {
				if call, ok := node.(*syntax.CallExpr); ok && len(call.Args) > 0 && call.Args[0].Lit() == "ipsmk" {
					if err := parseCall(call); err != nil {
						t.Errorf("%s: %v", ex.Command, err)
					}
				}
			}
		}
	}
}

func parseCall(call *syntax.CallExpr) error {
	var args []string
	for _, word := range call.Args[1:] {
		var text strings.Builder
		if err := syntax.NewPrinter().Print(&text, word); err != nil {
			return err
		}
		args = append(args, text.String())
	}
	p := rootPage()
	for {
		if err := p.Flags.Parse(args); err != nil || len(p.Subcommands) == 0 || p.Flags.NArg() == 0 {
			return err
		}
		args = p.Flags.Args()
		sub := p.Find(args[0])
		if sub == nil {
			return fmt.Errorf("%s has no command %s", p.Title, args[0])
		}
		fs, _ := sub.Declare(p.Inheritable(p.Flags))
		p, args = verb.Page{Command: sub, Title: p.Title + " " + sub.Name, Flags: fs}, args[1:]
	}
}
