package property

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// Entry describes one publisher in a .p5i file.
type Entry struct {
	Alias        *string          `json:"alias"`
	Name         string           `json:"name"`
	Packages     []string         `json:"packages"`
	Repositories []map[string]raw `json:"repositories"`
}

type raw = json.RawMessage

// P5I is a .p5i file, which describes publishers to pkg.
type P5I struct {
	Packages   []string `json:"packages"`
	Publishers []Entry  `json:"publishers"`
	Version    int      `json:"version"`
}

// NewEntry returns the entry of a publisher that has no properties set.
func NewEntry(name string) Entry {
	return Entry{Name: name, Packages: []string{}, Repositories: []map[string]raw{}}
}

// P5IText returns a .p5i file.
func P5IText(entries ...Entry) ([]byte, error) {
	data, err := json.MarshalIndent(P5I{Packages: []string{}, Publishers: append([]Entry{}, entries...), Version: 1}, "", "  ")
	return append(data, '\n'), err
}

// publisherDefinitions returns the properties that a publisher can be given.
func publisherDefinitions() []definition {
	return []definition{
		{"publisher", "alias", prefix, ""},
		{"repository", "collection-type", collection, "core"},
		{"repository", "description", text, ""},
		{"repository", "legal-uris", locations, ""},
		{"repository", "mirrors", locations, ""},
		{"repository", "name", text, ""},
		{"repository", "origins", locations, ""},
		{"repository", "refresh-seconds", number, ""},
		{"repository", "registration-uri", location, ""},
		{"repository", "related-uris", locations, ""},
	}
}

// key returns the name of a publisher's property in a .p5i file, and in a version 3 configuration.
func (d definition) key() string { return strings.ReplaceAll(d.name, "-", "_") }

// Properties returns all properties of the publisher, in order.
func (e Entry) Properties() []publish.Property {
	all := []publish.Property{{Section: "publisher", Name: "prefix", Values: []string{e.Name}}}
	for _, d := range publisherDefinitions() {
		p := publish.Property{Section: d.section, Name: d.name, List: d.isList()}
		switch {
		case d.section == "publisher" && e.Alias != nil:
			p.Values = []string{*e.Alias}
		case d.section == "publisher":
		case len(e.Repositories) > 0:
			p.Values, _ = fromJSON(e.Repositories[len(e.Repositories)-1][d.key()])
		case !p.List:
			p.Values = []string{d.preset}
		}
		all = append(all, p)
	}
	Sort(all)
	return all
}

// Set sets a property of the publisher. If it has no such property, the error matches [errors.ErrUnsupported].
func (e *Entry) Set(p publish.Property) error {
	d, known := define(publisherDefinitions(), p.Section, strings.ReplaceAll(p.Name, "_", "-"))
	if !known {
		var choices []string
		for _, d := range publisherDefinitions() {
			choices = append(choices, d.section+"/"+d.name)
		}
		return disk.Errorf(errors.ErrUnsupported, "%.80s/%.80s cannot be set for a publisher; choose from %s", p.Section, p.Name, strings.Join(choices, ", "))
	}
	values, err := d.check(p)
	if err != nil {
		return err
	}
	if d.section == "publisher" {
		e.Alias = &values[0]
		return nil
	}
	if len(e.Repositories) == 0 {
		e.Repositories = []map[string]raw{{
			"collection_type": raw(`"core"`), "description": raw("null"), "legal_uris": raw("[]"), "mirrors": raw("[]"), "name": raw("null"),
			"origins": raw("[]"), "refresh_seconds": raw("null"), "registration_uri": raw(`""`), "related_uris": raw("[]"),
		}}
	}
	repository := e.Repositories[len(e.Repositories)-1]
	if repository == nil {
		return fmt.Errorf("the description of %s has a repository that is null", e.Name)
	}
	repository[d.key()] = d.toJSON(values)
	return nil
}

// toJSON returns checked values as a .p5i file holds them. pkg ends each origin
// and mirror with a slash, and keeps them in order.
func (d definition) toJSON(values []string) raw {
	switch {
	case d.kind == number && values[0] == "":
		return raw("null")
	case d.kind == number:
		return raw(values[0])
	case d.name == "origins" || d.name == "mirrors":
		for i, value := range values {
			values[i] = strings.TrimRight(value, "/") + "/"
		}
		slices.Sort(values)
		values = slices.Compact(values)
	}
	return valuesJSON(values, d.isList())
}

// EntryOfVersion3 returns the publisher that the properties of a version 3 repository describe.
func EntryOfVersion3(name string, properties []publish.Property) Entry {
	e := NewEntry(name)
	for _, d := range publisherDefinitions() {
		// A value that pkg would refuse is left at its default.
		_ = e.Set(publish.Property{Section: d.section, Name: d.name, Values: Find(properties, d.section, d.key())})
	}
	return e
}
