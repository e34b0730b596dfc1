package verb

import (
	"fmt"
	"strings"
)

// roffText escapes text, and keeps each of its lines from being read as a request.
func roffText(text string) string {
	text = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "\n.", "\n\\&.").Replace("\n" + text)
	return text[1:]
}

// Roff returns the page as a manual page, for that version of ipsmk.
func (p Page) Roff(version string) string {
	var b strings.Builder
	put := func(format string, texts ...string) {
		for i, piece := range strings.Split(format+"\n", "%s") {
			if i > 0 {
				b.WriteString(roffText(texts[i-1]))
			}
			b.WriteString(piece)
		}
	}
	fmt.Fprintf(&b, ".TH %s 1 \"\" \"ipsmk %s\" \"User Commands\"\n", strings.ToUpper(p.ManName()), version)
	put(".SH NAME\n%s \\- %s", p.ManName(), p.Summary)
	put(".SH SYNOPSIS\n%s", p.Usage(p.Title, p.Flags))
	if p.About != "" {
		put(".SH DESCRIPTION")
	}
	gap := ""
	for text, literal := range p.Paragraphs() {
		if literal {
			put(gap+".nf\n%s\n.fi", text)
		} else {
			put(gap+"%s", text)
		}
		gap = ".PP\n"
	}
	for i, child := range p.Children() {
		if i == 0 {
			put(".SH COMMANDS")
		}
		put(".TP\n\\fB%s\\fR(1)\n%s", child.ManName(), child.Summary)
	}
	for i, group := range FlagGroups(p.Flags) {
		if i == 0 {
			put(".SH OPTIONS")
		}
		if group.Heading != CommonFlags {
			put(".SS %s", group.Heading)
		}
		for _, flag := range group.Flags {
			put(".TP\n\\fB%s\\fR\n%s", flag.Spelling, flag.Usage)
		}
	}
	for i, ex := range p.Examples {
		if i == 0 {
			put(".SH EXAMPLES")
		} else {
			put(".PP")
		}
		put("%s\n.RS\n.nf\n%s\n.fi\n.RE", ex.Purpose, ex.Command)
	}
	if p.Title == "ipsmk" {
		put(".SH SEE ALSO\n\\fBpkg\\fR(1), \\fBpkg\\fR(7)")
	} else {
		put(".SH SEE ALSO\n\\fBipsmk\\fR(1)")
	}
	return b.String()
}
