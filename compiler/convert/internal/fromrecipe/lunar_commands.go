package fromrecipe

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/recipe"
)

// defineCommands gives the shell Lunar's functions, as on a system with nothing installed.
func (m *module) defineCommands(ctx context.Context) {
	m.sh.Ignore("message", "verbose_msg", "debug_msg", "error_message")
	for _, name := range []string{"module_installed", "module_held", "module_exiled", "module_enforced", "installed_version"} {
		m.sh.Define(name, func([]string) int { return 1 })
	}
	for name, command := range map[string]basheval.Command{
		"depends":                   m.depends,
		"optional_depends":          m.optionalDepends,
		"optional_depends_requires": m.optionalDependsRequires,
		"optional_depends_one_of":   m.optionalDependsOneOf,
		"in_depends":                func(args []string) int { return basheval.Status(arg(args, 0) == m.name && m.enabled(arg(args, 1))) },
		"conflicts":                 m.conflicts,
		"query":                     m.query(m.sh),
		"mquery":                    m.mquery,
		"set_module_config":         func(args []string) int { return m.save(arg(args, 0), arg(args, 1)) },
		"unset_module_config":       func(args []string) int { return m.save(arg(args, 0), "") },
		"module_version":            func(args []string) int { return m.moduleVersion(ctx, arg(args, 0)) },
		"lvu": func(args []string) int {
			switch arg(args, 0) {
			case "version":
				return m.moduleVersion(ctx, arg(args, 1))
			case "installed":
				return 1
			}
			return m.sh.Refuse("lvu %.40s would have to be run", arg(args, 0))
		},
		"get_module_config": func(args []string) int {
			m.sh.Print(m.settings(ctx).Get(arg(args, 0)) + "\n")
			return 0
		},
	} {
		m.sh.Define(name, command)
	}
}

func (r *reading) conflicts(args []string) int {
	r.excludes = append(r.excludes, words(args[:min(len(args), 1)])...)
	return 0
}

func (m *module) dependency(name string) dependency {
	if strings.HasPrefix(name, "%") {
		return m.providers(m.sh, name, m.base.aliases[name])
	}
	return named(m.sh, name)
}

func (m *module) depends(args []string) int {
	m.require(m.dependency(arg(args, 0)), arg(args, 1))
	return 0
}

func (m *module) optionalDepends(args []string) int {
	option := recipe.Option{Name: arg(args, 0), On: arg(args, 1), Off: arg(args, 2), About: arg(args, 3), Default: arg(args, 4)}
	m.offer(m.sh, option, m.dependency(option.Name))
	return 0
}

// optionalDependsRequires takes a leader, and the modules that come with it.
func (m *module) optionalDependsRequires(args []string) int {
	if len(args) > 0 && m.enabled(args[0]) {
		for _, follower := range args[1:] {
			m.require(m.dependency(follower), "")
		}
	}
	return 0
}

// optionalDependsOneOf takes a description, and then a module with its two sets of flags for each choice.
func (m *module) optionalDependsOneOf(args []string) int {
	q := &question{Option: recipe.Option{Name: slug(arg(args, 0)), About: arg(args, 0), Default: noChoice, Choices: []string{noChoice}}}
	choices := slices.Collect(slices.Chunk(args[min(len(args), 1):], 3))
	for _, choice := range choices {
		q.Choices = append(q.Choices, choice[0])
	}
	q = m.ask(m.sh, q)
	for _, choice := range choices {
		if choice[0] == q.Default {
			m.depends(choice)
		} else {
			m.require(dependency{}, arg(choice, 2))
		}
	}
	return 0
}

// noChoice declines all of a list of optional dependencies.
const noChoice = "none"

func (m *module) mquery(args []string) int {
	option := recipe.Option{Name: arg(args, 0), About: arg(args, 1), Default: arg(args, 2), On: arg(args, 3), Off: arg(args, 4)}
	q := m.ask(m.sh, &question{Option: option, variable: syntax.ValidName(option.Name)})
	if q.variable {
		m.save(q.Name, q.Default)
	}
	return 0
}

var doubleQuoted = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `$`, `\$`, "`", "\\`")

// save writes an answer as Lunar does, since scripts look for it with grep.
func (m *module) save(name, value string) int {
	if !syntax.ValidName(name) {
		return m.sh.Refuse("%.60q is not a variable's name", name)
	}
	fmt.Fprintf(m.config, "%s=\"%s\"\n", name, doubleQuoted.Replace(value))
	return 0
}
