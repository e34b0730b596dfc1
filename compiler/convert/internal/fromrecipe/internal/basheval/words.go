package basheval

import (
	"bytes"
	"io"
	"regexp"
	"strings"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
)

// config returns a new Config, since one cannot be used by nested expansions.
func (s *Shell) config() *expand.Config {
	return &expand.Config{
		Env: environ{s, s.doubts}, ReadDir2: s.readDir, CmdSubst: s.substitute,
		ProcSubst: func(*syntax.ProcSubst) (string, error) {
			s.Refuse("process substitution is not evaluated")
			return "/dev/null", nil
		},
	}
}

func (s *Shell) substitute(w io.Writer, c *syntax.CmdSubst) error {
	var out bytes.Buffer
	if len(c.Stmts) == 1 && c.Stmts[0].Cmd == nil && len(c.Stmts[0].Redirs) == 1 && c.Stmts[0].Redirs[0].Op == syntax.RdrIn {
		text, _ := s.readFile(s.literal(c.Stmts[0].Redirs[0].Word)) // $(<FILE)
		out.WriteString(text)
	} else {
		s.last = s.subshell(&out, c.Stmts...)
	}
	_, err := w.Write(out.Bytes())
	return err
}

// checkExpansion records the error of an expansion, and counts its size against MaxText.
func (s *Shell) checkExpansion(value string, err error) string {
	if err != nil {
		s.Refuse("%.200v", err)
	}
	s.spend(len(value))
	return value
}

func (s *Shell) fields(words []*syntax.Word) []string {
	var fields []string
	for field, err := range expand.FieldsSeq(s.config(), words...) {
		fields = append(fields, s.checkExpansion(field, err))
		if !s.spend(16) {
			break
		}
	}
	return fields
}

func (s *Shell) literal(word *syntax.Word) string {
	if word == nil {
		return ""
	}
	return s.checkExpansion(expand.Literal(s.config(), quoteEscapes(word)))
}

// quoteEscapes writes \x as 'x', since expand.Literal would keep the backslash.
func quoteEscapes(word *syntax.Word) *syntax.Word {
	quoted := &syntax.Word{}
	for _, part := range word.Parts {
		lit, ok := part.(*syntax.Lit)
		if !ok || !strings.Contains(lit.Value, `\`) {
			quoted.Parts = append(quoted.Parts, part)
			continue
		}
		for rest := lit.Value; rest != ""; {
			var plain string
			plain, rest, _ = strings.Cut(rest, `\`)
			escaped := rest[:min(1, len(rest))]
			rest = rest[len(escaped):]
			quoted.Parts = append(quoted.Parts, &syntax.Lit{Value: plain}, &syntax.SglQuoted{Value: escaped})
		}
	}
	return quoted
}

var leadingTabs = lazy.Regexp(`(?m)^\t+`)

func (s *Shell) document(r *syntax.Redirect) string {
	if r.Hdoc == nil {
		return ""
	}
	var body string
	if mark := r.Word.Lit(); mark == "" || strings.Contains(mark, `\`) {
		body = s.checkExpansion(r.Hdoc.Lit(), nil)
	} else {
		body = s.checkExpansion(expand.Document(s.config(), r.Hdoc))
	}
	if r.Op == syntax.DashHdoc {
		return leadingTabs().ReplaceAllString(body, "")
	}
	return body
}

func (s *Shell) arithmetic(expr syntax.ArithmExpr) int {
	if expr == nil {
		return 0
	}
	n, err := expand.Arithm(s.config(), expr)
	s.checkExpansion("", err)
	return n
}

// glob compiles a shell pattern between two anchors. It returns nil if it has refused the pattern.
func (s *Shell) glob(before, glob, after string) *regexp.Regexp {
	if !s.spend(16 * len(glob)) {
		return nil
	}
	re := shtools.GNU.Pattern(before, glob, after)
	if re == nil {
		s.Refuse("the pattern %.100s is not evaluated", glob)
	}
	return re
}

func (s *Shell) pattern(word *syntax.Word) string {
	if word == nil {
		return ""
	}
	return s.checkExpansion(expand.Pattern(s.config(), word))
}

func (s *Shell) matches(word *syntax.Word, value string) bool {
	glob := s.pattern(word)
	if !strings.ContainsAny(glob, `*?[\(`) {
		return glob == value
	}
	re := s.glob("^", glob, "$")
	return re != nil && re.MatchString(value)
}
