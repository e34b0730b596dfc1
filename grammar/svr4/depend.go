package svr4

import (
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Depend is a depend(4) file.
type Depend struct {
	Lines []Dependency
}

// Dependency is a line of a depend file, with the indented lines below it. One
// with no Type is blank or a comment.
type Dependency struct {
	Pos source.Pos
	// Type is P for a prerequisite, I for an incompatible package, and R for
	// one that needs this one.
	Type      string
	Package   string
	Name      string
	Instances []Instance // any of which will do
	Comment   string     // from its # on
}

// Instance narrows a dependency to an architecture, a version or both.
type Instance struct {
	Arch, Version string
}

// String returns the instance as "(arch) version".
func (i Instance) String() string {
	if i.Arch == "" {
		return i.Version
	}
	return joinFields("("+i.Arch+")", i.Version)
}

// String returns the dependency's lines.
func (d Dependency) String() string {
	var b strings.Builder
	b.WriteString(joinFields(d.Type, d.Package, d.Name, d.Comment))
	for _, instance := range d.Instances {
		b.WriteString("\n\t" + instance.String())
	}
	return b.String()
}

// String returns the file, with its comments.
func (d *Depend) String() string { return joinLines(d.Lines) }

// ParseDepend parses a depend file.
func ParseDepend(name, text string) (*Depend, error) {
	d := &Depend{Lines: make([]Dependency, 0, strings.Count(text, "\n")+1)}
	var errs source.ErrorList
	last := -1
	for pos, line := range statements(name, text) {
		tree, err := dependParser().ParseString("", line)
		switch {
		case err != nil:
			errs.Addf(pos, "%w", err)
		case tree.Instance != "" && last < 0:
			errs.Addf(pos, "an indented line gives a version, but no dependency stands above it")
		case tree.Instance != "":
			d.Lines[last].Instances = append(d.Lines[last].Instances, parseInstance(tree.Instance))
		case tree.Type != "" && !isDependType(tree.Type):
			errs.Addf(pos, "%.40q is not a type of dependency; write P, I or R, or indent a version%s", tree.Type, source.PastedHint(line))
		case tree.Type != "" && tree.Package == "":
			errs.Addf(pos, "the dependency names no package")
		case tree.Type == "":
			for pos, comment := range lines(pos, tree.Comment) {
				d.Lines = append(d.Lines, Dependency{Pos: pos, Comment: comment})
			}
		default:
			last = len(d.Lines)
			d.Lines = append(d.Lines, Dependency{
				Pos: pos, Type: strings.ToUpper(tree.Type), Package: tree.Package, Name: tree.Name, Comment: tree.Comment,
			})
		}
	}
	return d, errs.Err()
}

func isDependType(word string) bool { return len(word) == 1 && strings.Contains("PIRpir", word) }

func parseInstance(text string) Instance {
	if arch, version, ok := strings.Cut(text[1:], ")"); ok && text[0] == '(' && trim(arch) != "" {
		return Instance{trim(arch), trim(version)}
	}
	return Instance{Version: text}
}

func lexDepend(text string) []lexer.Token {
	at := skipBlanks(text, 0)
	end := nextBlank(text, at)
	if at > 0 && at < len(text) && text[at] != '#' && !(isDependType(text[at:end]) && end < len(text)) {
		return []lexer.Token{token(tokenIndent, text, 0, at), token(tokenText, text, at, len(text))}
	}
	list := make([]lexer.Token, 0, 3)
	for ; at < len(text); at = skipBlanks(text, end) {
		kind := tokenWord
		end = nextBlank(text, at)
		switch {
		case text[at] == '#':
			kind, end = tokenComment, len(text)
		case len(list) == 2:
			kind, end = tokenText, len(text)
		}
		list = append(list, token(kind, text, at, end))
	}
	return list
}
