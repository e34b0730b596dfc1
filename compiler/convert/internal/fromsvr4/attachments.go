package fromsvr4

import (
	"path"
	"path/filepath"
	"strings"
)

// sourceForm finds the files that a package's prototypes name.
type sourceForm struct {
	*folder
	c         *converter
	platforms []string
	beside    bool // some payload was found from the package's folder, and not copied
	copied    map[string]bool
}

func (s *sourceForm) attach(name string) attachment {
	return attachment{file: name, path: s.path(name)}
}

func (s *sourceForm) shown(a attachment) string { return a.path }

func (s *sourceForm) helper(name string) (attachment, bool) {
	if s.has(name) {
		return s.attach(name), true
	}
	return attachment{file: "../" + commonFolder + "/" + name, path: filepath.Join(s.common.dir, name)}, s.common.has(name)
}

func (s *sourceForm) attachments(o *object) []attachment {
	e := o.line.Entry
	name := path.Base(e.Path)
	var places []string
	if e.Source != "" {
		from, _ := s.c.try(o, e.Source)
		// A build may gather these files from elsewhere, so they are also looked for here.
		places = []string{beside(o.file, from), path.Base(from), strings.TrimSuffix(path.Base(from), ".full")}
	} else {
		for _, dir := range o.scope.search {
			places = append(places, path.Join(dir, name))
		}
		places = append(places, beside(o.file, e.Path), name)
	}
	for _, place := range places {
		if found, ok := s.find(place); ok {
			return []attachment{s.attach(found)}
		}
	}
	if e.Source != "" {
		name = path.Base(e.Source)
	}
	return s.shared(name, o.fragment)
}

// shared returns the files from which a Makefile would take name: one in
// common_files, or one for each architecture.
func (s *sourceForm) shared(name, fragment string) []attachment {
	for _, suffix := range templateSuffixes {
		if a, ok := s.helper(name + suffix); ok {
			return []attachment{a}
		}
	}
	var found []attachment
	for _, arch := range s.platforms {
		if a, ok := s.helper(name + "_" + arch); ok && (!isPlatform(fragment) || fragment == "manifest_"+arch) {
			a.fragment = "manifest_" + arch
			found = append(found, a)
		}
	}
	if len(found) > 0 || scriptAdvice[name] == "" {
		return found
	}
	for _, file := range s.common.files {
		if strings.HasPrefix(file, name+".") && !isBackup(file) {
			a, _ := s.helper(file)
			found = append(found, a)
		}
	}
	if len(found) > 1 {
		return nil // there is no telling which
	}
	return found
}
