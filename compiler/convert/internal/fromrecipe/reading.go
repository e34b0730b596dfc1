package fromrecipe

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/distro"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/recipe"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// flagsVariable holds the flags for configure, in both Lunar and Source Mage.
const flagsVariable = "OPTS"

// reading is one evaluation of a module or a spell, with one set of answers.
// Its needs and env leave out what the questions themselves add.
type reading struct {
	definition
	c         *conversion
	trial     map[string]string // answers that override the user's
	questions []*question
	env       map[string]string
	sourced   []string
	// misanswered has the faults of the user's answers.
	misanswered source.ErrorList
}

// question is a choice that a definition offers. Its Default is the answer given.
type question struct {
	recipe.Option
	needs    []dependency // while it is on
	variable bool         // whether scripts read the answer from a variable of its name
	// inert is set while nothing in the definition can have seen the answer.
	inert bool
	// overruled is set if the definition changed the variable after it had asked.
	overruled bool
	free      bool     // whether any text is an answer
	tries     []string // answers worth trying, for a free one
}

func (q *question) isSwitch() bool { return !q.free && len(q.Choices) == 0 }

func (q *question) into() string { return cmp.Or(q.Into, flagsVariable) }

// flags returns what the answer adds to the variable into.
func (q *question) flags() string {
	if q.Default == "y" {
		return q.On
	}
	return q.Off
}

func (c *conversion) newReading(name string, trial map[string]string) *reading {
	return &reading{definition: definition{name: name, arch: builtArch}, c: c, trial: trial, env: map[string]string{}}
}

func (r *reading) find(name string) *question {
	if i := slices.IndexFunc(r.questions, func(q *question) bool { return q.Name == name }); i >= 0 {
		return r.questions[i]
	}
	return nil
}

var notInOptionName = lazy.Regexp(`[=:\s]+`)

// ask records a question, whose Default is the definition's, and answers it. It
// returns the earlier one, if one of that name has been asked.
func (r *reading) ask(sh *basheval.Shell, q *question) *question {
	q.Name = cmp.Or(notInOptionName().ReplaceAllString(q.Name, "_"), "unnamed")
	q.About, q.On, q.Off = draft.OneLine(q.About), draft.OneLine(q.On), draft.OneLine(q.Off)
	if earlier := r.find(q.Name); earlier != nil {
		return earlier
	}
	if q.isSwitch() {
		q.Default = cmp.Or(distro.YesOrNo(q.Default), "n")
	}
	if answer, ok := r.trial[q.Name]; ok {
		q.Default = answer
	} else if answer, ok := r.c.define(r.name, q.Name); ok {
		switch {
		case q.isSwitch() && distro.YesOrNo(answer) != "":
			q.Default = distro.YesOrNo(answer)
		case q.free || slices.Contains(q.Choices, answer):
			q.Default = answer
		default:
			r.misanswered.Addf(sh.Pos(), "-D %s=%s: answer with one of %s", q.Name, answer, cmp.Or(strings.Join(q.Choices, ", "), "y, n"))
		}
	}
	r.questions = append(r.questions, q)
	return q
}

var wordOfName = lazy.Regexp(`[A-Za-z0-9]+`)

// slug names a question that has no variable, by its first words.
func slug(text string) string {
	return strings.ToLower(strings.Join(wordOfName().FindAllString(text, 6), "-"))
}

// query is the yes-or-no question of both systems.
func (r *reading) query(sh *basheval.Shell) basheval.Command {
	return func(args []string) int {
		q := r.ask(sh, &question{Option: recipe.Option{Name: slug(arg(args, 0)), About: arg(args, 0), Default: arg(args, 1)}})
		return basheval.Status(q.Default == "y")
	}
}

// arg returns an argument, or "" as a shell does.
func arg(args []string, i int) string {
	if i < len(args) {
		return args[i]
	}
	return ""
}

// named returns the dependency on one package. It refuses what is no name, as an unset variable leaves.
func named(sh *basheval.Shell, name string) dependency {
	names := strings.Fields(name)
	if len(names) != 1 || name[0] == '-' {
		sh.Refuse("%.60q is not a package's name", name)
		return dependency{}
	}
	return dependency{names: names}
}

// require adds a dependency that does not depend on an answer, with its flags.
func (r *reading) require(need dependency, flags string) {
	if len(need.names) > 0 {
		r.needs = append(r.needs, need)
	}
	r.env[flagsVariable] = joinWords(r.env[flagsVariable], flags)
}

// offer adds an optional dependency, as a question of the given name.
func (r *reading) offer(sh *basheval.Shell, option recipe.Option, need dependency) *question {
	q := &question{Option: option, inert: true}
	if len(need.names) > 0 {
		q.needs = []dependency{need}
	}
	asked := r.ask(sh, q)
	if asked != q { // the last mention's flags count
		asked.On, asked.Off = q.On, q.Off
	}
	return asked
}

// enabled reports whether the definition, so far, depends on a package.
func (r *reading) enabled(name string) bool {
	has := func(need dependency) bool { return need.names[0] == name && need.role != suggested }
	found := slices.ContainsFunc(r.needs, has) || r.env[distro.ProviderVariable(name)] != "" && r.find(name) == nil
	for _, q := range r.questions {
		if q.Name == name && !q.variable || slices.ContainsFunc(q.needs, has) {
			q.inert, found = false, found || q.Default == "y"
		}
	}
	return found
}

// chosenProvider returns the user's package for an alias or a provider, or "". The variable may
// also be spelt with the name's words alone: PROVIDER_GTK_3 as well as PROVIDER_GTK__3 for %GTK+-3.
func (r *reading) chosenProvider(name string) string {
	if chosen, ok := r.c.define(r.name, distro.ProviderVariable(name)); ok {
		return chosen
	}
	return r.c.setting(r.name, distro.ProviderPrefix+strings.Join(wordOfName().FindAllString(name, -1), "_"), "")
}

// providers returns the dependency for an alias or a provider: any of its
// candidates, or the one that the user chose.
func (r *reading) providers(sh *basheval.Shell, name string, candidates []string) dependency {
	candidates = slices.DeleteFunc(slices.Clone(candidates), func(other string) bool { return other == r.name })
	if chosen := r.chosenProvider(name); chosen != "" {
		candidates = []string{chosen}
	}
	if len(candidates) == 0 {
		r.mark(draft.KindDependency, fmt.Sprintf("Nothing in the tree stands for %s: add the dependency here, or convert with -D %s=PACKAGE.", name, distro.ProviderVariable(name)), sh.Pos().String())
	} else {
		r.env[distro.ProviderVariable(name)] = candidates[0]
	}
	return dependency{names: candidates}
}

func joinWords(parts ...string) string { return draft.OneLine(strings.Join(parts, " ")) }

// withoutWords returns text less the first run of the given words.
func withoutWords(text, words string) string {
	return joinWords(strings.Replace(" "+joinWords(text)+" ", " "+words+" ", " ", 1))
}
