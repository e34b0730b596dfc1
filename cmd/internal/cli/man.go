package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/google/renameio/v2"
	"github.com/spf13/pflag"
)

func manCommand() *command {
	return &command{
		name:     "man",
		operands: "FOLDER",
		summary:  "write the manual pages",
		about:    `Writes ipsmk.1 and a page for each command, such as ipsmk-send.1, from the same text as the help.`,
		examples: []example{{"Install the pages for yourself.", "ipsmk man ~/.local/share/man/man1"}},
		setup: func(*pflag.FlagSet) runFunc {
			return func(_ context.Context, e *env, args []string) error {
				if len(args) != 1 {
					return usagef("name the one folder to write the pages to")
				}
				if err := os.MkdirAll(args[0], 0o777); err != nil {
					return err
				}
				pages := rootPage().all()
				for _, p := range pages {
					if err := renameio.WriteFile(filepath.Join(args[0], p.manName()+".1"), []byte(p.roff()), 0o644); err != nil {
						return err
					}
				}
				e.notef("%s written to %s", count(len(pages), "page"), args[0])
				return nil
			}
		},
	}
}

func (p page) manName() string { return strings.ReplaceAll(p.title, " ", "-") }

// roffText escapes text, and keeps each of its lines from being read as a request.
func roffText(text string) string {
	text = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "\n.", "\n\\&.").Replace("\n" + text)
	return text[1:]
}

func (p page) roff() string {
	var b strings.Builder
	put := func(format string, texts ...string) {
		for i, piece := range strings.Split(format+"\n", "%s") {
			if i > 0 {
				b.WriteString(roffText(texts[i-1]))
			}
			b.WriteString(piece)
		}
	}
	fmt.Fprintf(&b, ".TH %s 1 \"\" \"ipsmk %s\" \"User Commands\"\n", strings.ToUpper(p.manName()), version)
	put(".SH NAME\n%s \\- %s", p.manName(), p.summary)
	put(".SH SYNOPSIS\n%s", p.usage(p.title, p.flags))
	if p.about != "" {
		put(".SH DESCRIPTION")
	}
	gap := ""
	for text, literal := range p.paragraphs() {
		if literal {
			put(gap+".nf\n%s\n.fi", text)
		} else {
			put(gap+"%s", text)
		}
		gap = ".PP\n"
	}
	for i, child := range p.children() {
		if i == 0 {
			put(".SH COMMANDS")
		}
		put(".TP\n\\fB%s\\fR(1)\n%s", child.manName(), child.summary)
	}
	for i, flag := range flagDocs(p.flags) {
		if i == 0 {
			put(".SH OPTIONS")
		}
		put(".TP\n\\fB%s\\fR\n%s", flag.spelling, flag.usage)
	}
	for i, ex := range p.examples {
		if i == 0 {
			put(".SH EXAMPLES")
		} else {
			put(".PP")
		}
		put("%s\n.RS\n.nf\n%s\n.fi\n.RE", ex.purpose, ex.command)
	}
	if p.title == "ipsmk" {
		put(".SH SEE ALSO\n\\fBpkg\\fR(1), \\fBpkg\\fR(7)")
	} else {
		put(".SH SEE ALSO\n\\fBipsmk\\fR(1)")
	}
	return b.String()
}
