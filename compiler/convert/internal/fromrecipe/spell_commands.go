package fromrecipe

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/distro"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/compiler/recipe"
)

// defineCommands gives the shell sorcery's functions, as on a system with nothing installed.
func (s *spell) defineCommands() {
	s.sh.Ignore("message", "debug", "force_depends", "persistent_load", "persistent_save", "persistent_clear", "show_up_depends",
		"default_prepare", "default_configure", "default_depends", "default_conflicts")
	for _, name := range []string{"spell_ok", "spell_installed", "spell_held", "spell_exiled", "provider_ok", "installed_version", "persistent_read"} {
		s.sh.Define(name, func([]string) int { return 1 })
	}
	for name, command := range map[string]basheval.Command{
		"depends":                 s.depends(toBuildAndRun),
		"runtime_depends":         s.depends(toRun),
		"runtime_depends_2":       s.depends(toRun),
		"suggest_depends":         s.depends(suggested),
		"suggest_depends_2":       s.depends(suggested),
		"optional_depends":        s.optionalDepends,
		"sub_depends":             s.subDepends,
		"vdepends":                s.vdepends,
		"depends_one_of":          s.dependsOneOf(false),
		"optional_depends_one_of": s.dependsOneOf(true),
		"is_depends_enabled":      func(args []string) int { return basheval.Status(arg(args, 0) == s.name && s.enabled(arg(args, 1))) },
		"get_spell_provider":      s.provider,
		"conflicts":               s.conflicts,
		"query":                   s.query(s.sh),
		"query_string":            s.queryString,
		"config_query":            s.configQuery,
		"config_query_option":     s.configQueryOption,
		"config_query_list":       s.configQueryList,
		"config_query_multi":      s.configQueryMulti,
		"config_query_string":     s.queryString,
		"config_set_option":       func(args []string) int { return s.save(arg(args, 0), arg(args, 1)) },
		"persistent_add":          s.persistentAdd,
		"persistent_remove":       s.persistentRemove,
		"list_add":                s.listAdd,
		"list_remove":             s.listRemove,
		"list_find":               listFind,
	} {
		s.sh.Define(name, command)
	}
}

func (s *spell) dependency(name string, role role) dependency {
	need := named(s.sh, name)
	if isProvider(name) && (role != suggested || len(s.grimoire.providers()[name]) > 0) {
		need = s.providers(s.sh, name, s.grimoire.providers()[name])
	} else if isProvider(name) {
		need.names = nil
	}
	need.role = role
	return need
}

// withoutFeatures takes "-sub FEATURES" from the front of a dependency's arguments.
func (s *spell) withoutFeatures(args []string) []string {
	if len(args) > 1 && args[0] == "-sub" {
		s.subDepends([]string{arg(args, 2), args[1]})
		return args[2:]
	}
	return args
}

func (s *spell) subDepends(args []string) int {
	comment := joinWords("Expects", arg(args, 0), "to be built with:", arg(args, 1))
	if arg(args, 1) != "" && !slices.Contains(s.comments, comment) {
		s.comments = append(s.comments, comment)
	}
	return 0
}

func (s *spell) depends(role role) basheval.Command {
	return func(args []string) int {
		args = s.withoutFeatures(args)
		flags := arg(args, 1)
		if role == suggested {
			flags = arg(args, 2)
		}
		s.require(s.dependency(arg(args, 0), role), flags)
		return 0
	}
}

func (s *spell) optionalDepends(args []string) int {
	args = s.withoutFeatures(args)
	option := recipe.Option{Name: arg(args, 0), On: arg(args, 1), Off: arg(args, 2), About: arg(args, 3)}
	s.offer(s.sh, option, s.dependency(option.Name, toBuildAndRun))
	return 0
}

// vdependsLine is [*]SPELL[[FEATURES]] [OPERATOR VERSION]... [flags: FLAGS].
var vdependsLine = lazy.Regexp(`^\s*(\*?)([^\s\[#]+)(?:\[(\S*)\])?(.*?)(?:\sflags:(.*))?\n?$`)

func (s *spell) vdepends([]string) int {
	for line := range strings.Lines(s.sh.Input()) {
		m := vdependsLine().FindStringSubmatch(line)
		if m == nil {
			continue
		}
		need := s.dependency(m[2], toBuildAndRun)
		if m[1] != "" {
			need.role = toRun
		}
		s.subDepends([]string{m[2], m[3]})
		for bound := range slices.Chunk(strings.Fields(m[4]), 2) {
			// IPS can ask for a least version, and for no other bound.
			version, doubt := draft.LegalVersion(arg(bound, 1))
			if doubt == "" && slices.Contains([]string{">=", ">", "="}, bound[0]) {
				need.version = version
			}
			if doubt != "" || bound[0] != ">=" {
				s.comments = append(s.comments, joinWords("Expects", m[2], bound[0], arg(bound, 1)))
			}
		}
		s.require(need, m[5])
	}
	return 0
}

// dependsOneOf takes a variable, "[-sub FEATURES] SPELL FLAGS" for each choice,
// the flags for no choice if it is optional, and a description.
func (s *spell) dependsOneOf(optional bool) basheval.Command {
	return func(args []string) int {
		option, flags, least := recipe.Option{Name: arg(args, 0)}, map[string]string{}, 3
		if optional {
			option.Choices, least = []string{noChoice}, 4
		}
		for args = args[min(len(args), 1):]; len(args) >= least; args = args[min(len(args), 2):] {
			args = s.withoutFeatures(args)
			option.Choices, flags[arg(args, 0)] = append(option.Choices, arg(args, 0)), arg(args, 1)
		}
		option.About, option.Default = arg(args, least-3), arg(option.Choices, 0)
		if choice := s.askVariable(&question{Option: option}); choice == noChoice {
			s.require(dependency{}, arg(args, 0))
		} else {
			s.require(s.dependency(choice, toBuildAndRun), flags[choice])
		}
		return 0
	}
}

func (s *spell) provider(args []string) int {
	if arg(args, 0) == s.name && s.enabled(arg(args, 1)) {
		s.sh.Print(s.env[distro.ProviderVariable(arg(args, 1))] + "\n")
	}
	return 0
}
