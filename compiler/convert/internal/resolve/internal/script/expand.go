package script

import (
	"regexp"
	"strings"

	"mvdan.cc/sh/v3/pattern"
	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve/internal/script/internal/symtext"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/shtools"
)

// piece is a part of an expanded word.
type piece struct {
	text     string
	quoted   bool
	splits   bool // it is the result of an expansion
	boundary bool // it lies between two arguments of "$@"
}

// quoting is the context of a word's parts.
type quoting int

const (
	bare quoting = iota
	inQuotes
	inHereDocument
)

func (r *run) pieces(parts []syntax.WordPart, q quoting, s *state) []piece {
	var all []piece
	size := 0
	for _, part := range parts {
		more := r.part(part, q, s)
		for _, p := range more {
			size += 1 + len(p.text)
		}
		if size > symtext.MaxText {
			more = []piece{{text: unknown, splits: true}}
		}
		all = append(all, more...)
	}
	r.spend(size / 128)
	return all
}

func (r *run) part(part syntax.WordPart, q quoting, s *state) []piece {
	value := unknown
	switch part := part.(type) {
	case *syntax.Lit:
		return literal(part.Value, q)
	case *syntax.SglQuoted:
		if !part.Dollar {
			return []piece{{text: part.Value, quoted: true}}
		}
	case *syntax.DblQuoted:
		if len(part.Parts) == 0 {
			return []piece{{quoted: true}}
		}
		return r.pieces(part.Parts, inQuotes, s)
	case *syntax.ParamExp:
		return r.parameter(part, q, s)
	case *syntax.CmdSubst:
		value = r.substitute(part.Stmts, s)
	case *syntax.ArithmExp:
		value = r.arithmetic(part.X, s)
	default:
		r.remains("this kind of expansion is not followed")
	}
	return []piece{{text: value, quoted: q != bare, splits: true}}
}

// literal removes the backslashes that quote.
func literal(text string, q quoting) []piece {
	var all []piece
	for {
		before, after, found := strings.Cut(text, `\`)
		if !found || after == "" {
			return append(all, piece{text: text, quoted: q != bare})
		}
		escaped := after[:1]
		switch {
		case escaped == "\n":
			escaped = ""
		case q != bare && !strings.Contains("$`\\", escaped) && (escaped != `"` || q != inQuotes):
			escaped = `\` + escaped
		}
		all, text = append(all, piece{text: before, quoted: q != bare}, piece{text: escaped, quoted: true}), after[1:]
	}
}

// substitute returns the output of a command substitution. Its paths are joined.
func (r *run) substitute(stmts []*syntax.Stmt, s *state) string {
	here := r.here
	r.testing++
	states := r.capture(s, func(s *state) []*state { return r.stmts(stmts, s) })
	r.testing--
	r.here = here
	if len(states) == 0 {
		return unknown
	}
	t := joined(states)
	s.vars, s.facts, s.lossy, s.in, r.substituted = t.vars, t.facts, t.lossy, t.in, t.status
	return symtext.Value(t.out)
}

func concat(pieces []piece) string {
	var b strings.Builder
	for _, p := range pieces {
		b.WriteString(p.text)
	}
	return strings.ReplaceAll(b.String(), symtext.Fields, unknown)
}

// text expands a word that is not split, such as an assignment's.
func (r *run) text(word *syntax.Word, s *state) string {
	if word == nil {
		return ""
	}
	return concat(r.pieces(word.Parts, bare, s))
}

// pattern expands a word to a shell pattern.
func (r *run) pattern(word *syntax.Word, s *state) string {
	if word == nil {
		return ""
	}
	pieces := r.pieces(word.Parts, bare, s)
	for i, p := range pieces {
		if p.quoted {
			pieces[i].text = pattern.QuoteMeta(p.text, 0)
		}
	}
	return concat(pieces)
}

func compilePattern(text string) *regexp.Regexp {
	if !symtext.Known(text) || len(text) > 1024 {
		return nil
	}
	return shtools.SunOS.Pattern("^", text, "$")
}

// match returns the exit status of comparing a word with a shell pattern.
func match(text, word string) int {
	switch {
	case text == "*":
		return 0
	case !strings.ContainsAny(text, `*?[\`):
		return symtext.Equal(text, word)
	}
	re := compilePattern(text)
	if re == nil || !symtext.Known(word) {
		return undecided
	}
	return symtext.Status(re.MatchString(word))
}
