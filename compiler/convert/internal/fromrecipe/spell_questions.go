package fromrecipe

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/recipe"
)

// askVariable asks a question whose answer persists in the variable of its name.
func (s *spell) askVariable(q *question) string {
	q.variable = syntax.ValidName(q.Name)
	q = s.ask(s.sh, q)
	s.save(q.Name, q.Default)
	return q.Default
}

func (s *spell) save(name, value string) int {
	if !syntax.ValidName(name) {
		return s.sh.Refuse("%.60q is not a variable's name", name)
	}
	s.sh.Set(name, value)
	return s.persistentAdd([]string{name})
}

func (s *spell) configQuery(args []string) int {
	s.askVariable(&question{Option: recipe.Option{Name: arg(args, 0), About: arg(args, 1), Default: arg(args, 2)}})
	return 0
}

func (s *spell) configQueryList(args []string) int {
	if len(args) < 3 {
		return s.sh.Refuse("config_query_list is given no choices")
	}
	s.askVariable(&question{Option: recipe.Option{Name: args[0], About: args[1], Default: args[2], Choices: args[2:]}})
	return 0
}

func (s *spell) configQueryMulti(args []string) int {
	choices := args[min(len(args), 2):]
	about := arg(args, 1) + " Any of: " + joinWords(choices...)
	s.askVariable(&question{Option: recipe.Option{Name: arg(args, 0), About: about, Default: arg(choices, 0)}, free: true, tries: choices})
	return 0
}

func (s *spell) queryString(args []string) int {
	option := recipe.Option{Name: arg(args, 0), About: arg(args, 1), Default: arg(args, 2)}
	s.askVariable(&question{Option: option, free: true, tries: []string{option.Default + "other"}})
	return 0
}

var flagSubject = lazy.Regexp(`^(?:--(?:enable|disable|without|with)-|-D|-+)?([\w.+-]+)`)

// configQueryOption adds flags to a variable that several questions may share,
// so it is named VARIABLE.SUBJECT, after its first flag.
func (s *spell) configQueryOption(args []string) int {
	into := arg(args, 0)
	if !syntax.ValidName(into) {
		return s.sh.Refuse("%.60q is not a variable's name", into)
	}
	subject := arg(flagSubject().FindStringSubmatch(joinWords(arg(args, 3), arg(args, 4))), 1)
	name := into + "." + cmp.Or(subject, slug(arg(args, 1)))
	s.asked[name]++
	if s.asked[name] > 1 {
		name += "." + strconv.Itoa(s.asked[name])
	}
	q := s.ask(s.sh, &question{Option: recipe.Option{Name: name, About: arg(args, 1), Default: arg(args, 2), On: arg(args, 3), Off: arg(args, 4), Into: into}})
	if !s.persistent[into] {
		s.sh.Set(into, "")
	}
	return s.save(into, joinWords(s.sh.Get(into), q.flags()))
}

func (s *spell) persistentAdd(args []string) int {
	for _, name := range words(args) {
		if syntax.ValidName(name) {
			s.persistent[name] = true
		}
	}
	return 0
}

func (s *spell) persistentRemove(args []string) int {
	for _, name := range words(args) {
		delete(s.persistent, name)
		s.sh.Set(name, "")
	}
	return 0
}

func (s *spell) listAdd(args []string) int {
	return s.editList(args, func(list []string, word string) []string {
		if slices.Contains(list, word) {
			return list
		}
		return append(list, word)
	})
}

func (s *spell) listRemove(args []string) int {
	return s.editList(args, func(list []string, word string) []string {
		return slices.DeleteFunc(list, func(other string) bool { return other == word })
	})
}

func (s *spell) editList(args []string, edit func(list []string, word string) []string) int {
	if len(args) > 0 && !s.sh.Doubtful(args[0]) {
		list := strings.Fields(s.sh.Get(args[0]))
		for _, word := range words(args[1:]) {
			list = edit(list, word)
		}
		s.sh.Set(args[0], joinWords(list...))
	}
	return 0
}

func listFind(args []string) int {
	return basheval.Status(slices.ContainsFunc(strings.Fields(arg(args, 0)), func(word string) bool { return slices.Contains(args[1:], word) }))
}
