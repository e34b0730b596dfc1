package cli

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"mvdan.cc/sh/v3/syntax"
)

const commandsPath = "../../../docs/commands.md"

var markdownText = strings.NewReplacer(`\`, `\\`, "|", `\|`, "<", `\<`, "*", `\*`, "$", `\$`)

func indented(text string) string { return "    " + strings.ReplaceAll(text, "\n", "\n    ") }

func commandsPage() string {
	var b strings.Builder
	b.WriteString("# Commands\n\n<!-- Made from the help: UPDATE_SCRIPTS=1 go test ./cmd/internal/cli -->\n\n")
	b.WriteString("This is the text of `ipsmk help COMMAND` and of the manual pages. Flags parse as with getopt.\n")
	for _, p := range rootPage().all() {
		fmt.Fprintf(&b, "\n## %s\n\n%s%s.\n\n%s\n", p.title, strings.ToUpper(p.summary[:1]), p.summary[1:], indented(p.usage(p.title, p.flags)))
		for text, literal := range p.paragraphs() {
			if literal {
				fmt.Fprintf(&b, "\n```\n%s\n```\n", text)
			} else {
				fmt.Fprintf(&b, "\n%s\n", markdownText.Replace(text))
			}
		}
		for i, child := range p.children() {
			if i == 0 {
				b.WriteString("\n| Command | |\n|---|---|\n")
			}
			fmt.Fprintf(&b, "| [%s](#%s) | %s |\n", child.name, child.manName(), markdownText.Replace(child.summary))
		}
		writeFlagTable(&b, p)
		for _, ex := range p.examples {
			fmt.Fprintf(&b, "\n%s\n", indented("# "+ex.purpose+"\n"+ex.command))
		}
	}
	return b.String()
}

// writeFlagTable gives the flags for reaching a depot, which many commands share, as one link.
func writeFlagTable(b *strings.Builder, p page) {
	web, _ := (&command{}).declare(nil)
	addHTTPFlags(web)
	shared, reaches := map[flagDoc]bool{}, false
	for _, flag := range flagDocs(web) {
		shared[flag] = true
	}
	header := "\n| Flag | |\n|---|---|\n"
	for _, flag := range flagDocs(p.flags) {
		if shared[flag] {
			reaches = true
			continue
		}
		fmt.Fprintf(b, "%s| `%s` | %s |\n", header, strings.ReplaceAll(flag.spelling, "|", `\|`), markdownText.Replace(flag.usage))
		header = ""
	}
	if reaches {
		b.WriteString("\nIt also takes the flags for [reaching a depot](depot.md#reaching-a-depot).\n")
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
	for _, p := range rootPage().all() {
		if len(p.examples) == 0 {
			t.Errorf("%s has no example", p.title)
		}
		for _, ex := range p.examples {
			script, err := syntax.NewParser().Parse(strings.NewReader(ex.command), p.title)
			if err != nil {
				t.Fatal(err)
			}
			for node := range syntax.Preorder(script) {
				if call, ok := node.(*syntax.CallExpr); ok && len(call.Args) > 0 && call.Args[0].Lit() == "ipsmk" {
					if err := parseCall(call); err != nil {
						t.Errorf("%s: %v", ex.command, err)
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
		if err := p.flags.Parse(args); err != nil || len(p.subcommands) == 0 || p.flags.NArg() == 0 {
			return err
		}
		args = p.flags.Args()
		sub := p.find(args[0])
		if sub == nil {
			return fmt.Errorf("%s has no command %s", p.title, args[0])
		}
		fs, _ := sub.declare(p.bequest(p.flags))
		p, args = page{sub, p.title + " " + sub.name, fs}, args[1:]
	}
}
