package fromsvr4

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/svr4"
)

const dependAdvice = `Write depend actions here, or let "ipsmk deps" find them.`

// dependFragment returns the fragment for the dependencies that go with a manifest fragment.
func dependFragment(fragment string) string {
	if strings.HasPrefix(fragment, keptFolder) {
		return draft.CommonDepend
	}
	return "depend_" + strings.TrimPrefix(fragment, "manifest_")
}

// addDependFiles converts an "i depend" entry. One that only some architectures' prototypes have is theirs alone.
func (c *converter) addDependFiles(o *object, found []attachment) {
	home := o.fragment
	everywhere := c.dependsIn[draft.Common] || !slices.ContainsFunc(c.platforms, func(arch string) bool { return !c.dependsIn["manifest_"+arch] })
	if o.line.Entry.Source == "" && everywhere {
		home = draft.Common
	}
	for _, a := range found {
		fragment := classify(a.file, "depend").fragment()
		if fragment == draft.Common {
			fragment = home
		}
		c.listDependencies(a, dependFragment(fragment), 0)
	}
	if len(found) == 0 && (o.line.Entry.Source != "" || !c.hasDependFiles()) {
		c.loseDependencies(dependFragment(home), o.line.Pos, o.file, "the depend file was not found")
	}
}

// hasDependFiles reports whether the package's folder has files from which its build would make depend.
func (c *converter) hasDependFiles() bool {
	s, ok := c.form.(*sourceForm)
	return ok && len(s.named("depend", "")) > 0
}

// addUnnamedDependFiles converts the depend files of the folder that no entry names.
func (s *sourceForm) addUnnamedDependFiles(word string) {
	for _, n := range s.named("depend", word) {
		isMade := n.template && s.has(strings.TrimSuffix(n.name, path.Ext(n.name)))
		if n.obsolete() {
			s.c.notes.Addf(source.Pos{File: s.path(n.name)}, "discarded: it is for Solaris %d", n.solaris)
		} else if !s.c.listed[s.path(n.name)] && !isMade {
			s.c.listDependencies(s.attach(n.name), dependFragment(n.fragment()), 0)
		}
	}
}

// loseDependencies warns of a file or line whose dependencies are not known.
// With --svr4-depends it becomes a marker.
func (c *converter) loseDependencies(fragment string, pos source.Pos, file, why string) {
	d := draft.Dependency{Fragment: fragment, Fault: fmt.Sprintf("%s:%d: %s", file, pos.Line, why)}
	if !slices.ContainsFunc(c.info.Depends, func(old draft.Dependency) bool { return old.Fragment == d.Fragment && old.Fault == d.Fault }) {
		c.notes.Addf(pos, "%s, so its dependencies are not listed", why)
		c.info.Depends = append(c.info.Depends, d)
	}
}

// listDependencies writes a depend file as comments.
func (c *converter) listDependencies(a attachment, fragment string, depth int) {
	if c.listed[fragment+a.path] {
		return
	}
	c.listed[fragment+a.path], c.listed[a.path] = true, true
	text, err := readText(a.path, c.shown(a))
	c.errs.Add(err)
	text = fill(text, c.defines)
	template := depth > 0 || classify(path.Base(a.file), "depend").template
	if template {
		text = c.includeDependencies(a, text, fragment, depth)
	}
	file, err := svr4.ParseDepend(c.shown(a), text)
	if faults, ok := errors.AsType[source.ErrorList](err); ok && template {
		// The build may have made something of the lines of a template.
		for _, fault := range faults {
			c.loseDependencies(fragment, fault.Pos, a.file, "the line is not P, I or R and a package")
		}
	} else {
		c.errs.Add(err)
	}
	b := commentBlock{lines: make([]string, 0, len(file.Lines)+3)}
	b.add("# The SVR4 dependencies of " + a.file + " are listed here, and not used.")
	b.add("# " + dependAdvice)
	b.add("")
	for _, line := range file.Lines {
		if line.Type == "" {
			b.add(line.Comment)
			continue
		}
		b.add("# " + strings.ReplaceAll(line.String(), "\n", "\n#"))
		d := draft.Dependency{Pos: source.Pos{File: a.file, Line: line.Pos.Line}, Type: line.Type, Package: line.Package, Name: line.Name, Fragment: fragment}
		for _, instance := range line.Instances {
			d.Instances = append(d.Instances, instance.String())
		}
		c.info.Depends = append(c.info.Depends, d)
	}
	c.addToHeader(fragment, b.take())
}

// includeDependencies lists the files that a template takes in with "include
// FILE", and returns its text with those lines as comments.
func (c *converter) includeDependencies(a attachment, text, fragment string, depth int) string {
	s, ok := c.form.(*sourceForm)
	if !ok {
		return text
	}
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		words := strings.Fields(line)
		if len(words) != 2 || strings.TrimPrefix(words[0], "!") != "include" {
			continue
		}
		lines[i] = "# " + line
		name, found := s.find(beside(a.file, words[1]))
		included := s.attach(name)
		if !found {
			included, found = s.helper(path.Base(words[1]))
			found = found && included.path != a.path && !strings.Contains(words[1], "/")
		}
		if found && depth < maxIncludeDepth {
			c.listDependencies(included, fragment, depth+1)
		} else {
			c.loseDependencies(fragment, source.Pos{File: c.shown(a), Line: i + 1}, a.file, "the included file "+words[1]+" was not found")
		}
	}
	return strings.Join(lines, "\n")
}
