package fromnfpm

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/shell"
	"github.com/ipsmk/ipsmk/grammar/shlex"
)

// xmlWriter writes indented elements. All text goes through it, and is escaped.
type xmlWriter struct {
	bytes.Buffer
	open []string
}

// tag writes a start tag without its end. It leaves out attributes that are empty, except value.
func (w *xmlWriter) tag(name string, attrs []string) {
	w.WriteString(strings.Repeat("  ", len(w.open)) + "<" + name)
	for pair := range slices.Chunk(attrs, 2) {
		if pair[1] != "" || pair[0] == "value" {
			w.WriteString(" " + pair[0] + `="`)
			_ = xml.EscapeText(w, []byte(pair[1])) // a Buffer takes all
			w.WriteByte('"')
		}
	}
}

func (w *xmlWriter) empty(name string, attrs ...string) {
	w.tag(name, attrs)
	w.WriteString("/>\n")
}

func (w *xmlWriter) text(name, content string, attrs ...string) {
	w.tag(name, attrs)
	w.WriteByte('>')
	_ = xml.EscapeText(w, []byte(content))
	w.WriteString("</" + name + ">\n")
}

func (w *xmlWriter) start(name string, attrs ...string) {
	w.tag(name, attrs)
	w.WriteString(">\n")
	w.open = append(w.open, name)
}

// end closes the n innermost elements.
func (w *xmlWriter) end(n int) {
	for range n {
		last := len(w.open) - 1
		w.WriteString(strings.Repeat("  ", last) + "</" + w.open[last] + ">\n")
		w.open = w.open[:last]
	}
}

// manifest returns the service as a bundle, with its elements in the order of the DTD.
func (s service) manifest(name string) []byte {
	var w xmlWriter
	w.WriteString(xml.Header + `<!DOCTYPE service_bundle SYSTEM "/usr/share/lib/xml/dtd/service_bundle.dtd.1">` + "\n")
	w.start("service_bundle", "type", "manifest", "name", path.Base(name))
	w.start("service", "name", name, "type", "service", "version", "1")
	w.empty("create_default_instance", "enabled", fmt.Sprint(s.Enabled))
	w.empty("single_instance")
	for i, need := range slices.Concat([]text{{Value: "system/filesystem/local"}, {Value: "milestone/network"}}, s.Needs) {
		kind, fmri := "service", "svc:/"+serviceName(need.Value)
		if path.IsAbs(need.Value) {
			kind, fmri = "path", "file://localhost"+need.Value
		}
		w.start("dependency", "name", fmt.Sprint("needs-", i+1), "grouping", "require_all", "restart_on", "none", "type", kind)
		w.empty("service_fmri", "value", fmri)
		w.end(1)
	}
	s.writeContext(&w)

	duration, stop, startTimeout := "child", ":kill", "60"
	switch s.Type.Value {
	case "forking":
		duration = "contract"
	case "oneshot":
		duration, stop, startTimeout = "transient", ":true", "0"
	}
	w.empty("exec_method", "type", "method", "name", "start", "exec", execString(s.Command), "timeout_seconds", startTimeout)
	w.empty("exec_method", "type", "method", "name", "stop", "exec", cmp.Or(execString(s.Stop), stop), "timeout_seconds", "60")
	if len(s.Refresh) > 0 {
		w.empty("exec_method", "type", "method", "name", "refresh", "exec", execString(s.Refresh), "timeout_seconds", "60")
	}
	w.start("property_group", "name", "startd", "type", "framework")
	w.empty("propval", "name", "duration", "type", "astring", "value", duration)
	w.end(1)
	w.empty("stability", "value", "Unstable")
	w.start("template")
	w.start("common_name")
	w.text("loctext", draft.OneLine(s.Description.Value), "xml:lang", "C")
	w.end(len(w.open))
	return w.Bytes()
}

func (s service) writeContext(w *xmlWriter) {
	w.start("method_context", "working_directory", cmp.Or(s.Directory.Value, "/"))
	privileges := ""
	for _, p := range s.Privileges {
		privileges = cmp.Or(privileges, "basic") + "," + p.Value
	}
	if s.User.Value != "" || s.Group.Value != "" || privileges != "" {
		w.empty("method_credential", "user", cmp.Or(s.User.Value, "root"), "group", s.Group.Value, "privileges", privileges)
	}
	if len(s.Environment) > 0 {
		w.start("method_environment")
		for _, name := range slices.Sorted(maps.Keys(s.Environment)) {
			w.empty("envvar", "name", name, "value", s.Environment[name].Value)
		}
		w.end(1)
	}
	w.end(1)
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
