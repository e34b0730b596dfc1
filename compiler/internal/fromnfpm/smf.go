package fromnfpm

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/shell"
	"github.com/ipsmk/ipsmk/compiler/internal/smf"
	"github.com/ipsmk/ipsmk/grammar/shlex"
)

// manifest returns the service's manifest.
func (s service) manifest(name string) []byte {
	duration, stop, startTimeout := "child", ":kill", 60
	switch s.Type.Value {
	case "forking":
		duration = "contract"
	case "oneshot":
		duration, stop, startTimeout = "transient", ":true", 0
	}
	m := smf.Service{
		Name: name, Enabled: s.Enabled, Context: s.context(), Groups: []smf.Group{smf.Duration(duration)},
		Title: cmp.Or(draft.OneLine(s.Description.Value), name),
		Methods: []smf.Method{
			{Name: "start", Exec: execString(s.Command), Timeout: startTimeout},
			{Name: "stop", Exec: cmp.Or(execString(s.Stop), stop), Timeout: 60},
		},
	}
	if len(s.Refresh) > 0 {
		m.Methods = append(m.Methods, smf.Method{Name: "refresh", Exec: execString(s.Refresh), Timeout: 60})
	}
	for i, need := range slices.Concat([]text{{Value: "system/filesystem/local"}, {Value: "milestone/network"}}, s.Needs) {
		on := need.Value
		if !path.IsAbs(on) {
			on = "svc:/" + serviceName(on)
		}
		m.Needs = append(m.Needs, smf.Need{Name: fmt.Sprint("needs-", i+1), On: on})
	}
	return []byte(m.Manifest())
}

func (s service) context() smf.Context {
	c := smf.Context{Directory: cmp.Or(s.Directory.Value, "/"), User: s.User.Value, Group: s.Group.Value, Environment: map[string]string{}}
	for _, p := range s.Privileges {
		c.Privileges = cmp.Or(c.Privileges, "basic") + "," + p.Value
	}
	if c.Group != "" || c.Privileges != "" {
		c.User = cmp.Or(c.User, "root")
	}
	for name, value := range s.Environment {
		c.Environment[name] = value.Value
	}
	return c
}

// execString returns a command as a method's exec. One value is a line for the
// shell, and several are its words. SMF would take % for one of its tokens.
func execString(command []text) string {
	words := make([]string, len(command))
	for i, t := range command {
		words[i] = strings.TrimSpace(t.Value)
		if len(command) > 1 {
			words[i] = shell.Quote(t.Value)
		}
	}
	return strings.ReplaceAll(strings.Join(words, " "), "%", "%%")
}

// commandWords returns the words of a command, as far as they can be told without running it.
func commandWords(command []text) (words []string) {
	for _, t := range command {
		words = append(words, t.Value)
	}
	if len(words) == 1 {
		return splitWords(words[0])
	}
	return words
}

// splitWords splits as a shell does, or at blanks if a quote is left open.
func splitWords(line string) []string {
	if words, err := shlex.Split(line); err == nil {
		return words
	}
	return strings.Fields(line)
}
