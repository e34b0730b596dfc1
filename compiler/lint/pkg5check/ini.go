package pkg5check

import (
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/lazy"
	"github.com/ipsmk/ipsmk/grammar/ini"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// setting is a value in a configuration file.
type setting struct {
	value string
	pos   source.Pos
}

// readINI returns a file's settings by section, with their keys in lower case.
func readINI(path string) (map[string]map[string]setting, error) {
	text, err := source.ReadFile(path)
	if err != nil {
		return nil, err
	}
	settings, err := ini.Parse(path, text)
	if err != nil {
		return nil, err
	}
	sections := map[string]map[string]setting{}
	if strings.Contains("\n"+text, "\n["+ownSection+"]") {
		sections[ownSection] = map[string]setting{} // it may be empty
	}
	for _, s := range settings {
		key := strings.ToLower(s.Name)
		if earlier, twice := sections[s.Section][key]; twice {
			return nil, source.Errorf(s.Pos, "%s is also set in line %d; keep one", key, earlier.pos.Line)
		}
		if sections[s.Section] == nil {
			sections[s.Section] = map[string]setting{}
		}
		sections[s.Section][key] = setting{s.Value, s.Pos}
	}
	return interpolate(sections)
}

var keyReference = lazy.Regexp(`%%|%\([^)]*\)s`)

// interpolate returns the sections with each %(KEY)s replaced by that key's value, and %% by %.
func interpolate(sections map[string]map[string]setting) (map[string]map[string]setting, error) {
	const maxDepth = 10
	var errs source.ErrorList
	var expand func(section map[string]setting, s setting, depth int) string
	expand = func(section map[string]setting, s setting, depth int) string {
		if !strings.Contains(s.value, "%") {
			return s.value
		}
		return keyReference().ReplaceAllStringFunc(s.value, func(reference string) string {
			if reference == "%%" {
				return "%"
			}
			key := strings.ToLower(reference[2 : len(reference)-2])
			other, found := section[key]
			if !found {
				other, found = sections["DEFAULT"][key]
			}
			if len(errs) == 0 && (!found || depth == maxDepth) {
				errs.Addf(s.pos, "%s names no key of this section, or leads back to itself", reference)
			}
			if len(errs) > 0 {
				return ""
			}
			return expand(section, other, depth+1)
		})
	}
	expanded := map[string]map[string]setting{}
	for name, section := range sections {
		expanded[name] = map[string]setting{}
		for key, s := range section {
			expanded[name][key] = setting{expand(section, s, 0), s.pos}
		}
	}
	return expanded, errs.Err()
}
