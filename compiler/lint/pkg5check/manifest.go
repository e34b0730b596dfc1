package pkg5check

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/waiver"
	"github.com/ipsmk/ipsmk/grammar/ips"
)

const (
	obsoleteSetting = "pkg.obsolete"
	renamedSetting  = "pkg.renamed"
)

// manifest is a package, with its settings indexed.
type manifest struct {
	fmri     ips.FMRI
	actions  []*ips.Action
	settings map[string]*ips.Action // of several with one name, the last
	variants image.Space
	waivers  []ips.Attr
}

func newManifest(fmri ips.FMRI, actions []*ips.Action) *manifest {
	m := &manifest{fmri: fmri, actions: actions, settings: map[string]*ips.Action{}, variants: image.Declared(actions)}
	for _, a := range actions {
		if a.Type == ips.Set {
			m.settings[a.Key()] = a
		}
	}
	for _, name := range slices.Sorted(maps.Keys(m.settings)) {
		if strings.HasPrefix(name, waiver.Attr) {
			for _, value := range m.setting(name) {
				m.waivers = append(m.waivers, ips.Attr{Name: name, Value: value})
			}
		}
	}
	return m
}

func (m *manifest) setting(name string) []string {
	if a := m.settings[name]; a != nil {
		return a.Values("value")
	}
	return nil
}

func (m *manifest) has(name string) bool { return m.settings[name] != nil }

func (m *manifest) isTrue(name string) bool {
	return m.has(name) && strings.EqualFold(m.settings[name].Get("value"), "true")
}

// retired reports whether the package says anything of being obsolete or renamed, even false.
func (m *manifest) retired() bool { return m.has(obsoleteSetting) || m.has(renamedSetting) }

// ofType yields the package's actions of one type.
func (m *manifest) ofType(t ips.Type) iter.Seq[*ips.Action] {
	return func(yield func(*ips.Action) bool) {
		for _, a := range m.actions {
			if a.Type == t && !yield(a) {
				return
			}
		}
	}
}

// replaces reports whether newer names the package older, at its version or a
// later one. Timestamps do not count, and a missing version matches any.
func replaces(newer, older ips.FMRI, anyPublisher bool) bool {
	if newer.Name != older.Name || !anyPublisher && newer.Publisher != older.Publisher {
		return false
	}
	if newer.Version.IsZero() || older.Version.IsZero() {
		return true
	}
	v, w := newer.Version.Canonical(), older.Version.Canonical()
	v.Timestamp, w.Timestamp = "", ""
	return cmp.Or(v.Compare(w), ips.Version{Release: v.Build}.Compare(ips.Version{Release: w.Build})) >= 0
}

// short returns a package's name and version, for messages.
func short(fmri ips.FMRI) string {
	fmri.Version.Timestamp = ""
	return strings.TrimPrefix(ips.FMRI{Name: fmri.Name, Version: fmri.Version}.String(), "pkg:/")
}

// list joins names for a message: sorted, without repeats, and cut short if there are many.
func list(names []string) string {
	const shown = 10
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	if len(names) > shown {
		return strings.Join(names[:shown], ", ") + " and others"
	}
	return strings.Join(names, ", ")
}
