// Package smf writes the manifest of a service for SMF, the service manager of illumos.
package smf

import (
	"encoding/xml"
	"maps"
	"path"
	"slices"
	"strconv"
)

// Service is a service with one instance, named default.
type Service struct {
	Name      string // such as site/acme
	Enabled   bool
	Restarter string // the FMRI of the service that starts this one, if that is not the usual one
	Needs     []Need
	Context   Context
	Methods   []Method
	Groups    []Group
	Title     string // what "svcs -l" shows as its name, if anything
}

// Need is a service that must be running, or a file that must exist.
type Need struct {
	Name string
	On   string // an FMRI, or a file's path from the root
}

// Context is the surroundings in which the methods run. An empty field leaves SMF's default.
type Context struct {
	Directory               string
	User, Group, Privileges string // without a User, the other two do not count
	Environment             map[string]string
}

// Method is a command that SMF runs, such as the one named start.
type Method struct {
	Name, Exec string
	Timeout    int    // in seconds; 0 is none
	Arg0       string // the name under which inetd runs the program, if not its own
}

// Group is a group of properties. Its Type is framework or application.
type Group struct {
	Name, Type string
	Properties []Property
}

// Property has one value, of a Type such as astring or boolean.
type Property struct{ Name, Type, Value string }

// Duration returns the group that says what the start method leaves running: contract, child or transient.
func Duration(kind string) Group {
	return Group{"startd", "framework", []Property{{"duration", "astring", kind}}}
}

// Manifest returns the service as a bundle, with its elements in the order of SMF's DTD.
func (s Service) Manifest() string {
	var w xmlWriter
	w.WriteString(xml.Header + `<!DOCTYPE service_bundle SYSTEM "/usr/share/lib/xml/dtd/service_bundle.dtd.1">` + "\n")
	w.start("service_bundle", "type", "manifest", "name", path.Base(s.Name))
	w.start("service", "name", s.Name, "type", "service", "version", "1")
	w.empty("create_default_instance", "enabled", strconv.FormatBool(s.Enabled))
	w.empty("single_instance")
	if s.Restarter != "" {
		w.start("restarter")
		w.empty("service_fmri", "value", s.Restarter)
		w.end(1)
	}
	for _, need := range s.Needs {
		kind, fmri := "service", need.On
		if path.IsAbs(need.On) {
			kind, fmri = "path", "file://localhost"+need.On
		}
		w.start("dependency", "name", need.Name, "grouping", "require_all", "restart_on", "none", "type", kind)
		w.empty("service_fmri", "value", fmri)
		w.end(1)
	}
	s.Context.write(&w)
	for _, m := range s.Methods {
		attrs := []string{"type", "method", "name", m.Name, "exec", m.Exec, "timeout_seconds", strconv.Itoa(m.Timeout)}
		if m.Arg0 == "" {
			w.empty("exec_method", attrs...)
		} else {
			w.withProperties("exec_method", []Property{{"arg0", "astring", m.Arg0}}, attrs...)
		}
	}
	for _, g := range s.Groups {
		w.withProperties("property_group", g.Properties, "name", g.Name, "type", g.Type)
	}
	if s.Title != "" {
		w.empty("stability", "value", "Unstable")
		w.start("template")
		w.start("common_name")
		w.text("loctext", s.Title, "xml:lang", "C")
	}
	w.end(len(w.open))
	return w.String()
}

func (w *xmlWriter) withProperties(name string, properties []Property, attrs ...string) {
	w.start(name, attrs...)
	for _, p := range properties {
		w.empty("propval", "name", p.Name, "type", p.Type, "value", p.Value)
	}
	w.end(1)
}

func (c Context) write(w *xmlWriter) {
	if c.Directory == "" && c.User == "" && len(c.Environment) == 0 {
		return
	}
	w.start("method_context", "working_directory", c.Directory)
	if c.User != "" {
		w.empty("method_credential", "user", c.User, "group", c.Group, "privileges", c.Privileges)
	}
	if len(c.Environment) > 0 {
		w.start("method_environment")
		for _, name := range slices.Sorted(maps.Keys(c.Environment)) {
			w.empty("envvar", "name", name, "value", c.Environment[name])
		}
		w.end(1)
	}
	w.end(1)
}
