package basheval

import (
	"errors"
	"runtime"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
)

// script is a parsed file. As in bash, what stands before a syntax error runs.
type script struct {
	name, text string
	stmts      []*syntax.Stmt
	faults     []syntaxFault
}

type syntaxFault struct {
	line  int
	cause string
}

func (sc *script) lineText(n int) string {
	for line := range strings.Lines(sc.text) {
		n--
		if n == 0 {
			return strings.TrimSpace(line)
		}
	}
	return ""
}

// parse parses a file. It repairs two faults that bash tolerates and the parser
// rejects: a here-document with no end, and NAME[0]=two words.
func parse(name, text string) *script {
	const repairs = 8
	sc := &script{name: name, text: text}
	for attempt := 0; ; attempt++ {
		var err error
		sc.stmts, err = parseStatements(text)
		if err == nil {
			return sc
		}
		parseErr, ok := errors.AsType[syntax.ParseError](err)
		if !ok {
			sc.faults = append(sc.faults, syntaxFault{0, "cannot be parsed: " + err.Error()})
			return sc
		}
		line := int(parseErr.Pos.Line())
		word, unclosed := strings.CutPrefix(parseErr.Text, "unclosed here-document `")
		switch {
		case attempt < repairs && unclosed:
			// The here-document ends with the file. An indented end mark on the last line counts.
			word = strings.TrimSuffix(word, "`")
			body := strings.TrimRight(text, "\n")
			if last := strings.LastIndexByte(body, '\n'); strings.TrimSpace(body[last+1:]) == word {
				body = body[:max(last, 0)]
			}
			text = body + "\n" + word + "\n"
		case attempt < repairs && parseErr.Text == "inline variables cannot be arrays":
			// NAME[0]=two words: bash complains, and goes on with the next line.
			sc.faults = append(sc.faults, syntaxFault{line, "a value with a blank needs quotes"})
			lines := strings.Split(text, "\n")
			lines[min(line, len(lines))-1] = ":"
			text = strings.Join(lines, "\n")
		default:
			sc.faults = append(sc.faults, syntaxFault{line, "syntax error, which ends the file: " + parseErr.Text})
			return sc
		}
	}
}

func parseStatements(text string) (stmts []*syntax.Stmt, err error) {
	for stmt, stmtErr := range syntax.NewParser().StmtsSeq(shallowReader{strings.NewReader(text)}) {
		if err == nil && stmtErr == nil {
			stmts = append(stmts, stmt)
		} else if err == nil {
			err = stmtErr
		}
	}
	// Here-documents are attached to their statements late, so this waits for the end.
	for _, stmt := range stmts {
		hideExpansions(stmt)
	}
	return stmts, err
}

// quotedLines returns the numbers of the lines that end within quotes or a here-document.
func quotedLines(text string) map[uint]bool {
	lines := map[uint]bool{}
	stmts, _ := parseStatements(text) // bash stops at a syntax error too
	for _, stmt := range stmts {
		syntax.Walk(stmt, func(n syntax.Node) bool {
			switch node := n.(type) {
			case *syntax.SglQuoted, *syntax.DblQuoted:
			case *syntax.Redirect:
				if node.Hdoc == nil {
					return true
				}
				n = node.Hdoc
			default:
				return true
			}
			for line := n.Pos().Line(); line < n.End().Line(); line++ {
				lines[line] = true
			}
			return false
		})
	}
	return lines
}

// shallowReader fails once the call stack is too deep. The parser has no limit on
// nesting, but calls Read from within its recursion, so this stops it.
type shallowReader struct{ *strings.Reader }

func (r shallowReader) Read(p []byte) (int, error) {
	var frame [1]uintptr
	if runtime.Callers(10*MaxDepth, frame[:]) > 0 {
		return 0, errors.New("it nests too deeply")
	}
	return r.Reader.Read(p)
}

// hiddenPrefix opens the name of a variable that stands for an expansion.
const hiddenPrefix = "/"

// hideExpansions turns each ${NAME/OLD/NEW} and ${!NAME} into a variable whose
// name is that text, for Shell.hiddenExpansion to compute. The expand package
// cannot be given them: it ignores the anchor of ${V/#a/b} and the operator of
// ${!V:-x}, and sets no limit on the size of a replacement's result.
func hideExpansions(node syntax.Node) {
	syntax.Walk(node, func(n syntax.Node) bool {
		pe, ok := n.(*syntax.ParamExp)
		if ok && pe.Exp != nil && pe.Exp.Word != nil && strings.ContainsAny(pe.Exp.Op.String(), "#%") {
			for _, part := range pe.Exp.Word.Parts {
				if lit, ok := part.(*syntax.Lit); ok {
					lit.Value = shtools.RepairPattern(lit.Value)
				}
			}
		}
		if !ok || pe.Param == nil || pe.Repl == nil && !isIndirect(pe) {
			return true
		}
		var text strings.Builder
		_ = syntax.NewPrinter().Print(&text, pe) // a Builder does not fail
		stand := syntax.ParamExp{Dollar: pe.Dollar, Rbrace: pe.Rbrace, Param: &syntax.Lit{Value: hiddenPrefix + text.String()}}
		if all := allElements(pe); all != "" {
			stand.Index = literalWord(all)
		}
		*pe = stand
		return false
	})
}

func isIndirect(pe *syntax.ParamExp) bool { return pe.Excl && pe.Names == 0 && allElements(pe) == "" }

// allElements returns @ or * for an expansion of a whole array.
func allElements(pe *syntax.ParamExp) string {
	index := pe.Param.Value
	if word, ok := pe.Index.(*syntax.Word); ok {
		index = word.Lit()
	}
	if index == "@" || index == "*" {
		return index
	}
	return ""
}

func literalWord(text string) *syntax.Word {
	return &syntax.Word{Parts: []syntax.WordPart{&syntax.Lit{Value: text}}}
}
