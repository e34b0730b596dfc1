package fromsvr4

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// scriptAdvice says, for each script that pkgadd and pkgrm run, what takes its place.
var scriptAdvice = map[string]string{
	"request":      "turn its questions into defaults, facets or SMF properties",
	"checkinstall": "turn its checks into dependencies or variants",
	"preinstall":   "use user, group and depend actions, or an SMF service",
	"postinstall":  "use driver, user and group actions, actuators, or a run-once SMF service",
	"preremove":    "use disable_fmri or a service's stop method; pkg removes drivers and users itself",
	"postremove":   "check that it undoes nothing that outlives the package's actions",
}

func isClassScript(name string) bool {
	return len(name) > 2 && (strings.HasPrefix(name, "i.") || strings.HasPrefix(name, "r."))
}

func isLicense(name string) bool {
	stem, _, _ := strings.Cut(strings.ToLower(name), ".")
	return slices.Contains([]string{"copyright", "copying", "license", "licence"}, stem)
}

// addInfo converts an i entry.
func (c *converter) addInfo(o *object) {
	name := path.Base(o.line.Entry.Path)
	if name == "pkginfo" {
		return
	}
	found := c.attachments(o)
	switch {
	case name == "depend":
		c.addDependFiles(o, found)
	case scriptAdvice[name] != "" || isClassScript(name):
		c.addScript(o, name, found)
	case isLicense(name):
		c.addLicense(o, name, found)
	case len(found) == 0:
		c.addToHeader(o.fragment, "The installer's file "+name+" was not found; IPS has no use for it.")
	default:
		for _, a := range found {
			c.addToHeader(o.fragment, "The installer's file "+name+" is kept as "+c.keep(a, keptFolder)+"; IPS has no use for it.")
		}
	}
}

// keep copies a file into the package's folder, once, and returns its name there.
func (c *converter) keep(a attachment, folder string) string {
	return c.keepAs(a, folder+path.Base(a.file))
}

func (c *converter) keepAs(a attachment, wanted string) string {
	if name, ok := c.kept[a.path]; ok {
		return name
	}
	name := wanted
	for n := 2; slices.ContainsFunc(c.pkg.Files, func(f draft.File) bool { return strings.EqualFold(f.Name, name) }); n++ {
		name = wanted + "." + strconv.Itoa(n)
	}
	c.kept[a.path] = name
	c.pkg.Files = append(c.pkg.Files, draft.File{Name: name, From: a.path})
	return name
}

// script returns the script of that name for a fragment, or else any that the package names.
func (c *converter) script(name, fragment string) *draft.Script {
	var other *draft.Script
	for _, s := range c.info.Scripts {
		if s.Name == name && s.Fragment == fragment {
			return s
		} else if s.Name == name && other == nil {
			other = s
		}
	}
	return other
}

func (c *converter) addScript(o *object, name string, found []attachment) {
	if len(found) == 0 {
		found = []attachment{{}}
	}
	for _, a := range found {
		s := &draft.Script{Name: name, Fragment: o.fragment, File: a.file}
		if a.fragment != "" && o.fragment == draft.Common {
			s.Fragment = a.fragment
		}
		if first := c.script(name, s.Fragment); first != nil && first.Fragment == s.Fragment && first.File == s.File {
			continue
		}
		m := marker(draft.KindScript, "IPS runs no %s script: %s.", name, scriptAdvice[name])
		if isClassScript(name) {
			m = marker(draft.KindClass, "IPS runs no class script: check that the actions of class %s do what %s did.", name[2:], name)
		}
		m.Script, m.Details = s, []string{o.detail(), "The script was not found."}
		if a.path != "" {
			s.Copy = c.keep(a, keptFolder)
			m.Details[1] = "The script is kept as " + s.Copy + "."
			c.readScript(s, a)
		}
		c.info.Scripts = append(c.info.Scripts, s)
		entry := &draft.Entry{Pos: source.Pos{File: o.file, Line: o.line.Pos.Line}, Text: o.line.Text, Type: "i", Path: name}
		f := c.pkg.Fragment(s.Fragment)
		f.Items = append(f.Items, draft.Item{Marker: m, Entry: entry})
	}
}

// readScript sets a script's text, and keeps the procedures that its template includes.
func (c *converter) readScript(s *draft.Script, a attachment) {
	text, err := source.ReadFile(a.path)
	if err != nil {
		// A script may be a program, and so no text. It counts as not found, and its copy stays.
		s.File, s.Copy = "", ""
		return
	}
	s.Text = fill(text, c.defines)
	for line := range strings.Lines(text) {
		if rest, ok := strings.CutPrefix(line, "include"); ok && len(strings.Fields(rest)) == 1 {
			if included, ok := c.helper("proc." + strings.TrimSpace(rest)); ok {
				c.keep(included, keptFolder)
			}
		}
	}
}

func (c *converter) addLicense(o *object, name string, found []attachment) {
	fragment := draft.Meta
	if c.licenses[name] > 1 || strings.HasPrefix(o.fragment, keptFolder) {
		fragment = o.fragment // each part has its own
	}
	f := c.pkg.Fragment(fragment)
	switch {
	case len(found) > 0:
		a := ips.NewAction(ips.License, "license", c.pkg.Name+"."+name)
		a.Payload, a.Pos = c.keepAs(found[0], name), o.line.Pos
		if !f.Has(a) {
			f.Add(a)
		}
	case o.line.Entry.Source != "":
		m := marker(draft.KindLicense, "The licence was not found: copy it into this folder, and add \"license %s license=%s.%[1]s\".", name, c.pkg.Name)
		m.Details = []string{o.detail()}
		f.Mark(m, nil)
	default:
		c.noCopyright = true
		c.addToHeader(draft.Meta, "The SVR4 build made the file "+name+", which is not here; common_files/license.ips stands in for it.")
	}
}
