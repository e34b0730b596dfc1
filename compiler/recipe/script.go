package recipe

import (
	"cmp"
	"embed"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/distro"
	"github.com/ipsmk/ipsmk/compiler/internal/shell"
	"github.com/ipsmk/ipsmk/grammar/source"
)

//go:embed shell/*.sh
var shellFiles embed.FS

// library returns the shell functions that the recipe's scripts have.
func (r *Recipe) library() string {
	common, _ := shellFiles.ReadFile("shell/common.sh")
	own, _ := shellFiles.ReadFile("shell/" + string(r.System) + ".sh") // a plain recipe has none
	return string(common) + string(own)
}

// readableScript returns a native script as bash can read it, which CRLF and
// UTF-16 are not. Latin-1 stays, since a sed command may need those very bytes.
func readableScript(name string, data []byte) (text string, err error) {
	text = string(data)
	if strings.ContainsAny(text, "\r\x00\ufeff") {
		text, err = source.Decode(name, data)
	}
	return shell.Tidy(text), err
}

// script is shell text in the making.
type script struct{ strings.Builder }

func (s *script) set(name, value string) { fmt.Fprintf(s, "%s=%s\n", name, shell.Quote(value)) }
func (s *script) export(name, value string) {
	fmt.Fprintf(s, "export %s=%s\n", name, shell.Quote(value))
}

func (s *script) list(name string, values []string) {
	fmt.Fprintf(s, "%s=(", name)
	for _, value := range values {
		fmt.Fprintf(s, " %s", shell.Quote(value))
	}
	s.WriteString(" )\n")
}

// settings are a recipe with the value of each option.
type settings struct {
	*Recipe
	values map[string]string
	met    map[string]string // the package that meets each need; by default its first
	host   string            // that of the tree's toolchain
}

// settle gives each option the value chosen for it, or else its default.
func (r *Recipe) settle(chosen func(option string) (string, bool)) (settings, error) {
	s := settings{Recipe: r, values: map[string]string{}, met: map[string]string{}}
	for _, o := range r.Options {
		text, ok := chosen(o.Name)
		if !ok {
			text = o.Default
		}
		value, err := o.accept(text)
		if err != nil {
			return settings{}, err
		}
		s.values[o.Name] = value
	}
	return s, nil
}

func (s settings) isOn(o Option) bool { return o.isSwitch() && s.values[o.Name] == "y" }

// optionNeeds returns the needs of the switches that are on.
func (s settings) optionNeeds() (needs []string) {
	for _, o := range s.Options {
		if s.isOn(o) {
			needs = append(needs, o.Needs...)
		}
	}
	return needs
}

// variables writes what builds and hooks both know. A system's own variables
// are not exported, since make would take names such as VERSION from there.
func (s settings) variables(out *script, pkg string) {
	define := out.set
	if s.System == "" || s.System == RSPM {
		define = out.export
	}
	if variables := map[System]func(string) []distro.Variable{Lunar: distro.Lunar, SourceMage: distro.SourceMage}[s.System]; variables != nil {
		for _, v := range variables(s.platform()) {
			if len(v.Values) > 1 {
				out.list(v.Name, v.Values)
			} else {
				out.set(v.Name, v.Values[0])
			}
		}
	}
	if s.Shared != "" {
		define("SHARED", "/ipsmk/shared")
	}
	define("FILES", "/ipsmk/files")
	define("NAME", cmp.Or(s.Name, pkg))
	define("VERSION", s.Version)
	env := map[string]string{"OPTS": ""}
	maps.Copy(env, s.Env)
	enabled := s.nameProviders(env)
	for _, o := range s.Options {
		flags := o.Off
		if s.isOn(o) {
			flags, enabled = o.On, append(enabled, o.Name)
		}
		if into := cmp.Or(o.Into, "OPTS"); flags != "" {
			env[into] = strings.TrimSpace(env[into] + " " + flags)
		}
		if shell.CheckName(o.Name) == nil {
			out.set(o.Name, s.values[o.Name])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(env)) {
		define(name, env[name])
	}
	out.set("_ENABLED", strings.Join(enabled, " "))
}

// nameProviders returns the package that meets each need, and makes the aliases in env agree.
func (s settings) nameProviders(env map[string]string) (names []string) {
	needs := slices.Concat(s.Needs, s.Provided)
	for _, o := range s.Options {
		if s.isOn(o) {
			needs = slices.Concat(needs, o.Needs, o.Provided)
		}
	}
	for _, need := range needs {
		first, _, _ := strings.Cut(need, "|")
		names = append(names, cmp.Or(s.met[need], first))
	}
	for key, provider := range env {
		if !strings.HasPrefix(key, distro.ProviderPrefix) {
			continue
		}
		is := func(name string) bool { return distro.AsVariable(name) == distro.AsVariable(provider) }
		isOff := func(o Option) bool { return distro.ProviderVariable(o.Name) == key && !s.isOn(o) }
		at := slices.IndexFunc(needs, func(need string) bool { return slices.ContainsFunc(strings.Split(need, "|"), is) })
		switch {
		case slices.ContainsFunc(s.Options, isOff):
			env[key] = ""
		case at >= 0 && !slices.ContainsFunc(names, is):
			env[key] = names[at]
		}
	}
	return names
}

const searchPath = "/usr/local/sbin:/usr/local/bin:/usr/gnu/bin:/usr/sbin:/usr/bin:/sbin:/bin"

// rootEnv is the whole environment that a script starts with.
var rootEnv = []string{
	"PATH=" + searchPath,
	"HOME=/ipsmk", "USER=root", "LOGNAME=root", "SHELL=/bin/bash", "TERM=dumb", "TZ=UTC",
	"PYTHONDONTWRITEBYTECODE=1", "FORCE_UNSAFE_CONFIGURE=1",
}
