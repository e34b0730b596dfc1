package basheval

import (
	"regexp"
	"strings"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"
)

// hiddenExpansion computes an expansion from its text. See hideExpansions.
func (s *Shell) hiddenExpansion(expansion string) expand.Variable {
	pe := s.parseExpansion(expansion)
	if pe != nil && isIndirect(pe) {
		name := s.literal(quotedExpansion(&syntax.ParamExp{Param: pe.Param, Index: pe.Index}))
		if target := s.parseExpansion("${" + name + "}"); target == nil || target.Excl || target.Length || target.Exp != nil {
			pe = nil
		} else {
			pe.Excl, pe.Param, pe.Index = false, target.Param, target.Index
		}
	}
	s.depth++
	if pe == nil || !s.step() {
		s.depth--
		s.Refuse("%.100s cannot be expanded", expansion)
		return text("")
	}
	defer func() { s.depth-- }()
	if pe.Repl != nil {
		return s.replace(pe)
	}
	return text(s.literal(quotedExpansion(pe)))
}

func (s *Shell) parseExpansion(expansion string) *syntax.ParamExp {
	if !s.spend(len(expansion)) {
		return nil
	}
	word, err := syntax.NewParser().Document(shallowReader{strings.NewReader(expansion)})
	if err != nil || word == nil || len(word.Parts) != 1 {
		return nil
	}
	if pe, ok := word.Parts[0].(*syntax.ParamExp); ok && pe.Param != nil {
		return pe
	}
	return nil
}

// quotedExpansion returns pe within double quotes, ready to expand.
func quotedExpansion(pe *syntax.ParamExp) *syntax.Word {
	word := &syntax.Word{Parts: []syntax.WordPart{&syntax.DblQuoted{Parts: []syntax.WordPart{pe}}}}
	hideExpansions(word)
	return word
}

func (s *Shell) replace(pe *syntax.ParamExp) expand.Variable {
	repl, whole := pe.Repl, allElements(pe) != ""
	pe.Repl = nil
	for _, word := range []*syntax.Word{repl.Orig, repl.With} {
		if word != nil {
			hideExpansions(word)
		}
	}
	values := s.fields([]*syntax.Word{quotedExpansion(pe)})
	old, with := s.pattern(repl.Orig), s.literal(repl.With)
	before, after := "", ""
	if first, ok := firstLiteral(repl.Orig); ok && !repl.All && first == '#' {
		before, old = "^", old[1:]
	} else if ok && !repl.All && first == '%' {
		after, old = "$", old[1:]
	}
	if re := s.glob(before, old, after); re != nil && before+old+after != "" {
		for i, value := range values {
			values[i] = s.substituted(re, value, with, repl.All)
		}
	}
	if whole {
		return expand.Variable{Set: true, Kind: expand.Indexed, List: append([]string{}, values...)}
	}
	return text(strings.Join(values, " "))
}

func firstLiteral(word *syntax.Word) (byte, bool) {
	if word != nil && len(word.Parts) > 0 {
		if lit, ok := word.Parts[0].(*syntax.Lit); ok && lit.Value != "" {
			return lit.Value[0], true
		}
	}
	return 0, false
}

// substituted returns value with its first match of re, or all, replaced.
func (s *Shell) substituted(re *regexp.Regexp, value, replacement string, all bool) string {
	var b strings.Builder
	end, most := 0, 1
	if all {
		most = MaxSteps
	}
	for _, match := range re.FindAllStringIndex(value, most) {
		if !s.step() || !s.spend(len(replacement)) {
			return ""
		}
		b.WriteString(value[end:match[0]])
		b.WriteString(replacement)
		end = match[1]
	}
	return b.String() + value[end:]
}
