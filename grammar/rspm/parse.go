package rspm

import (
	"strings"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// The grammar takes stray lines and missing ends, so that one run finds every fault.
type (
	fileNode struct {
		Entries []entryNode `parser:"@@*"`
	}
	entryNode struct {
		Pos     lexer.Position
		Comment string       `parser:"  @Comment"`
		Stray   string       `parser:"| @Stray"`
		Package *packageNode `parser:"| @@"`
	}
	packageNode struct {
		Name  string     `parser:"@Package"`
		Items []itemNode `parser:"@@*"`
		End   string     `parser:"@EndPackage?"`
	}
	itemNode struct {
		Pos     lexer.Position
		Comment string   `parser:"  @Comment"`
		Stray   string   `parser:"| @Stray"`
		Field   string   `parser:"| @Field"`
		Block   string   `parser:"| @Block"`
		Lines   []string `parser:"  @Text*"`
		End     string   `parser:"  @EndBlock?"`
	}
)

var parser = sync.OnceValue(func() *participle.Parser[fileNode] {
	return participle.MustBuild[fileNode](participle.Lexer(lineLexicon))
})

// Parse parses decoded text (see source.Decode); name is for positions. A fault
// within a section, a missing required field among them, is that Package's Err.
// The error lists the faults outside all sections, and comes with the file.
func Parse(name, text string) (*File, error) {
	file := &File{}
	node, err := parser().ParseString(name, text)
	if err != nil {
		return file, source.Errorf(source.Pos{File: name}, "%w", err)
	}
	var errs source.ErrorList
	first := map[string]int{}
	for _, entry := range node.Entries {
		pos := source.Pos{File: name, Line: entry.Pos.Line}
		switch {
		case entry.Comment != "":
			file.Comments = append(file.Comments, entry.Comment)
		case entry.Stray != "":
			errs.Addf(pos, `%.60q stands outside a package; a section opens with "--- package NAME ---"`, entry.Stray)
		default:
			p, faults := entry.Package.build(pos)
			if line, repeated := first[p.Name]; repeated {
				faults.Addf(pos, "package %s is also defined at line %d; identifiers must be unique", p.Name, line)
			} else {
				first[p.Name] = pos.Line
			}
			p.Comments, p.Err, file.Comments = file.Comments, faults.Err(), nil
			file.Packages = append(file.Packages, p)
		}
	}
	return file, errs.Err()
}

func (n *packageNode) build(pos source.Pos) (*Package, source.ErrorList) {
	p := &Package{Pos: pos, Name: n.Name}
	var errs source.ErrorList
	if n.End != n.Name {
		errs.Addf(pos, `package %s is not closed by "--- end package %[1]s ---"`, n.Name)
	}
	first := map[string]int{}
	for _, item := range n.Items {
		f := Field{Pos: source.Pos{File: pos.File, Line: item.Pos.Line}, Comments: p.Closing}
		switch {
		case item.Comment != "":
			p.Closing = append(p.Closing, item.Comment)
			continue
		case item.Stray != "":
			errs.Addf(f.Pos, `%.60q opens or closes nothing; a multi-line field runs from "--- NAME ---" to "--- end NAME ---"`, item.Stray)
			continue
		case item.Field != "":
			end := strings.IndexAny(item.Field+" ", " \t")
			f.Name, f.Value = item.Field[:end], strings.TrimLeft(item.Field[end:], " \t")
		default:
			f.Name, f.Value, f.Multiline = item.Block, strings.Join(append(item.Lines, ""), "\n"), true
			if item.End == "" {
				errs.Addf(f.Pos, `%s is not closed by "--- end %[1]s ---"`, f.Name)
			}
		}
		if line, repeated := first[f.Name]; repeated {
			errs.Addf(f.Pos, "%s is also given at line %d; keep one", f.Name, line)
		}
		first[f.Name], p.Fields, p.Closing = f.Pos.Line, append(p.Fields, f), nil
	}
	p.checkFields(&errs)
	return p, errs
}

func (p *Package) checkFields(errs *source.ErrorList) {
	var missing []string
	for _, rule := range fieldRules {
		switch f := p.Field(rule.name); {
		case f.Name == "" && rule.required:
			missing = append(missing, rule.name)
		case f.Name == "":
		case rule.multiline && !f.Multiline:
			errs.Addf(f.Pos, `%s is a multi-line field: put it between "--- %[1]s ---" and "--- end %[1]s ---"`, f.Name)
		case f.Multiline && !rule.multiline:
			errs.Addf(f.Pos, `%s is a single-line field: write "%[1]s VALUE"`, f.Name)
		case rule.required && strings.TrimSpace(f.Value) == "":
			errs.Addf(f.Pos, "%s is required, and is empty", f.Name)
		}
	}
	if len(missing) > 0 {
		errs.Addf(p.Pos, "package %s lacks required fields: %s", p.Name, strings.Join(missing, ", "))
	}
	// What hides a field is often unseen, such as a no-break space.
	for _, name := range missing {
		for _, f := range p.Fields {
			if strings.Contains(strings.ToLower(f.Name), name) {
				errs.Addf(f.Pos, "%+.60q is not %s; write that name alone, and a plain space", f.Name, name)
			}
		}
	}
}
