package script

import (
	"errors"
	"path"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/internal/shell"
)

// File is a script, or a file that one includes.
type File struct {
	Name string // for messages
	Text string
}

// program is a parsed file. If it has a fault, stmts are those before it: the
// shell reads as it goes, and a script may exit before the data that it carries.
type program struct {
	File
	stmts     []*syntax.Stmt
	fault     string
	faultLine int
	heavy     bool // a run of it has passed fineSteps
}

var (
	hereDocument = lazy.Regexp("^unclosed here-document [`'\"](.+)[`'\"]$")
	shells       = []string{"sh", "jsh", "ksh", "ksh93", "bash", "dash", "pfsh", "pfksh", "zsh"}
)

func parse(f File) *program {
	p := &program{File: f, faultLine: 1}
	switch interpreter := Interpreter(f.Text); {
	case !slices.Contains(shells, path.Base(interpreter)):
		p.fault = "it is a script for " + interpreter
		return p
	case len(f.Text) > maxScript:
		p.fault = "it is larger than 1 MiB"
		return p
	case nesting(f.Text) > maxNesting:
		p.fault = "its brackets nest too deeply"
		return p
	}
	f.Text = shell.Tidy(f.Text)
	p.File = f
	for i, language := range []syntax.LangVariant{syntax.LangBash, syntax.LangMirBSDKorn, syntax.LangPOSIX} {
		stmts, text, err := parseBourne(f.Text, language)
		if err == nil {
			return &program{File: File{f.Name, text}, stmts: stmts}
		}
		if i == 0 {
			p.stmts, p.fault = stmts, err.Error()
			if e, ok := errors.AsType[syntax.ParseError](err); ok {
				p.fault, p.faultLine = e.Text, int(e.Pos.Line())
			}
		}
	}
	return p
}

// nesting returns the greatest depth of brackets, which the parser recurses on.
func nesting(text string) (deepest int) {
	depth := 0
	for _, c := range []byte(text) {
		switch c {
		case '(', '{':
			depth++
			deepest = max(deepest, depth)
		case ')', '}':
			depth = max(depth-1, 0)
		}
	}
	return deepest
}

// closeOpen closes what the Bourne shell closes unasked: a here-document at the
// end of the file, and a quotation at the end of its backquotes.
func closeOpen(text string, err error) (string, bool) {
	e, ok := errors.AsType[syntax.ParseError](err)
	if !ok {
		return "", false
	}
	if m := hereDocument().FindStringSubmatch(e.Text); m != nil {
		return strings.TrimSuffix(text, "\n") + "\n" + m[1] + "\n", true
	}
	open := min(int(e.Pos.Offset()), len(text))
	end := strings.IndexByte(text[open:], '`')
	if !strings.HasPrefix(e.Text, "reached \"`\" without closing quote") || end < 1 {
		return "", false
	}
	return text[:open+end] + text[open:open+1] + text[open+end:], true
}

// parseBourne also reads the forms of the Bourne shell that later ones dropped,
// and returns the text as they would have it, line for line. ^ was a pipe.
func parseBourne(text string, language syntax.LangVariant) ([]*syntax.Stmt, string, error) {
	stmts, err := parseAs(text, language)
	for range maxRepairs {
		closed, ok := closeOpen(text, err)
		if !ok {
			break
		}
		text = closed
		stmts, err = parseAs(text, language)
	}
	if err != nil || !strings.Contains(text, "^") {
		return stmts, text, err
	}
	piped := []byte(text)
	walk(stmts, func(n syntax.Node) {
		call, ok := n.(*syntax.CallExpr)
		for i := 1; ok && i < len(call.Args)-1; i++ {
			if at := int(call.Args[i].Pos().Offset()); call.Args[i].Lit() == "^" && at < len(text) && text[at] == '^' {
				piped[at] = '|'
			}
		}
	})
	if string(piped) != text {
		text = string(piped)
		stmts, err = parseAs(text, language)
	}
	return stmts, text, err
}

func parseAs(text string, language syntax.LangVariant) ([]*syntax.Stmt, error) {
	parser := syntax.NewParser(syntax.Variant(language))
	file, err := parser.Parse(strings.NewReader(text), "")
	if err == nil {
		return file.Stmts, nil
	}
	var stmts []*syntax.Stmt
	for stmt, fault := range parser.StmtsSeq(strings.NewReader(text)) {
		if fault == nil {
			stmts = append(stmts, stmt)
		}
	}
	return stmts, err
}

func walk(stmts []*syntax.Stmt, visit func(syntax.Node)) {
	for _, stmt := range stmts {
		syntax.Walk(stmt, func(n syntax.Node) bool { visit(n); return true })
	}
}

// Interpreter returns the program that a script's first line names, or /bin/sh.
func Interpreter(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	rest, ok := strings.CutPrefix(line, "#!")
	words := strings.Fields(rest)
	switch {
	case !ok || len(words) == 0:
		return "/bin/sh"
	case path.Base(words[0]) == "env" && len(words) > 1:
		return words[1]
	}
	return words[0]
}

// assigned adds the variables that a program sets anywhere to names.
func (p *program) assigned(names map[string]bool) {
	walk(p.stmts, func(n syntax.Node) {
		switch n := n.(type) {
		case *syntax.Assign:
			if n.Name != nil && !n.Naked {
				names[n.Name.Value] = true
			}
		case *syntax.ParamExp:
			if n.Exp != nil && n.Param != nil && (n.Exp.Op == syntax.AssignUnset || n.Exp.Op == syntax.AssignUnsetOrNull) {
				names[n.Param.Value] = true
			}
		}
	})
}
