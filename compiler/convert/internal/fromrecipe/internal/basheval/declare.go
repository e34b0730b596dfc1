package basheval

import (
	"strings"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"
)

// declare is local, declare, typeset, export and readonly.
func (s *Shell) declare(c *syntax.DeclClause) status {
	local := s.shadowed != nil && c.Variant.Value != "export" && c.Variant.Value != "readonly"
	if len(c.Args) == 2 && c.Args[0].Name == nil && c.Args[0].Value.Lit() == "-f" && c.Args[1].Name != nil && s.stdout == nil {
		return Status(s.isFunction(c.Args[1].Name.Value))
	}
	flags := ""
	for _, a := range c.Args {
		if a.Name != nil {
			s.declareOne(a, local && !strings.Contains(flags, "g"), flags)
			continue
		}
		for _, word := range s.fields([]*syntax.Word{a.Value}) {
			name, value, assigns := strings.Cut(word, "=")
			switch {
			case strings.HasPrefix(word, "-") && strings.Trim(word, "-aAgxr") == "":
				flags += word
			case syntax.ValidName(name):
				quoted := &syntax.Word{Parts: []syntax.WordPart{&syntax.SglQuoted{Value: value}}}
				s.declareOne(&syntax.Assign{Name: &syntax.Lit{Value: name}, Value: quoted, Naked: !assigns}, local && !strings.Contains(flags, "g"), flags)
			default:
				s.skip(c)
				return s.Refuse("%s %.100s is not evaluated", c.Variant.Value, word)
			}
		}
	}
	return 0
}

func (s *Shell) declareOne(a *syntax.Assign, local bool, flags string) {
	name := a.Name.Value
	if _, already := s.shadowed[name]; local && !already {
		s.shadowed[name] = s.vars[name]
		if a.Naked || s.vars[name].Kind != expand.String {
			s.store(name, variable{})
		}
	}
	if strings.Contains(flags, "A") && s.vars[name].Kind != expand.Associative {
		s.store(name, variable{Variable: expand.Variable{Kind: expand.Associative}})
	}
	if !a.Naked {
		s.assign(a)
	}
}
