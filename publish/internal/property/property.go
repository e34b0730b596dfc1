// Package property knows the properties of repositories and publishers: their
// defaults and legal values, and their forms in a configuration file, in a
// .p5i file and in a depot's status.
package property

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/pylist"
)

// kind is the type of a property's value.
type kind int

const (
	text kind = iota
	prefix
	number
	boolean
	collection
	location
	locations // a list, with commas in a configuration file
	names     // a list, in Python's notation in a configuration file
)

type definition struct {
	section, name string
	kind          kind
	preset        string
}

func (d definition) isList() bool { return d.kind == locations || d.kind == names }

// definitions returns the properties that every repository of a version has.
func definitions(version int) []definition {
	if version >= 4 {
		return []definition{
			{"publisher", "prefix", prefix, ""},
			{"repository", "check-certificate-revocation", boolean, "False"},
			{"repository", "signature-required-names", names, ""},
			{"repository", "trust-anchor-directory", text, "/etc/ssl/pkg/"},
			{"repository", "version", number, "4"},
		}
	}
	return []definition{
		{"feed", "description", text, ""},
		{"feed", "icon", text, "web/_themes/pkg-block-icon.png"},
		{"feed", "id", text, ""},
		{"feed", "logo", text, "web/_themes/pkg-block-logo.png"},
		{"feed", "name", text, "package repository feed"},
		{"feed", "window", number, "24"},
		{"publisher", "alias", prefix, ""},
		{"publisher", "prefix", prefix, ""},
		{"repository", "collection_type", collection, "core"},
		{"repository", "description", text, ""},
		{"repository", "detailed_url", location, ""},
		{"repository", "legal_uris", locations, ""},
		{"repository", "maintainer", text, ""},
		{"repository", "maintainer_url", location, ""},
		{"repository", "mirrors", locations, ""},
		{"repository", "name", text, "package repository"},
		{"repository", "origins", locations, ""},
		{"repository", "refresh_seconds", number, "14400"},
		{"repository", "registration_uri", location, ""},
		{"repository", "related_uris", locations, ""},
		{"repository", "version", number, "3"},
	}
}

// define returns the definition of a property. One that pkg does not know is text.
func define(all []definition, section, name string) (d definition, known bool) {
	at := slices.IndexFunc(all, func(d definition) bool { return d.section == section && d.name == name })
	if at < 0 {
		return definition{section: section, name: name}, false
	}
	return all[at], true
}

// check returns the values of a property in their usual spelling, or why it cannot have them.
func (d definition) check(p publish.Property) ([]string, error) {
	values := slices.Clone(p.Values)
	switch {
	case d.isList():
		values = slices.DeleteFunc(values, func(v string) bool { return v == "" })
	case len(values) > 1:
		return nil, fmt.Errorf("%s/%s takes one value, not a list", d.section, d.name)
	case len(values) == 0:
		values = []string{""}
	}
	for i, value := range values {
		var err error
		values[i], err = d.kind.check(value)
		if err != nil {
			return nil, fmt.Errorf("%s/%s cannot be %.80q: %w", d.section, d.name, value, err)
		}
	}
	return values, nil
}

func (k kind) check(value string) (string, error) {
	switch {
	case k == collection && value != "core" && value != "supplemental":
		return "", errors.New("it is core or supplemental")
	case k == boolean && strings.EqualFold(value, "true"):
		return "True", nil
	case k == boolean && (value == "" || strings.EqualFold(value, "false")):
		return "False", nil
	case k == boolean:
		return "", errors.New("it is true or false")
	case value == "":
	case k == prefix:
		return value, ips.CheckPublisher(value)
	case k == number:
		n, err := strconv.ParseUint(value, 10, 63)
		if err != nil {
			return "", errors.New("it is a whole number, 0 or more")
		}
		return strconv.FormatUint(n, 10), nil
	case k == location || k == locations:
		u, err := url.Parse(value)
		if err != nil || u.User != nil || u.Scheme != "file" && (u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "") {
			return "", errors.New("it is an http, https or file URL, without a user or a password")
		}
	}
	return value, nil
}

// encode checks a property, and returns its value as a configuration file holds it.
func (d definition) encode(p publish.Property) (string, error) {
	values, err := d.check(p)
	switch {
	case err != nil:
		return "", err
	case d.kind == locations && slices.ContainsFunc(values, func(v string) bool { return strings.Contains(v, ",") }):
		return "", fmt.Errorf("%s/%s: write a comma in a URL as %%2C", p.Section, p.Name)
	case d.kind == names:
		return pylist.Format(values), nil
	}
	return strings.Join(values, ","), nil
}

// decode returns the property that a value in a configuration file stands for.
func decode(version int, section, name, value string) publish.Property {
	d, _ := define(definitions(version), section, name)
	p := publish.Property{Section: section, Name: name, List: d.isList()}
	switch values, isList := pylist.Parse(value); {
	case d.kind == locations:
		p.Values = strings.FieldsFunc(value, func(r rune) bool { return r == ',' })
	case d.kind == names && isList:
		p.Values = values
	case !p.List || value != "":
		p.Values = []string{value}
	}
	return p
}

// Complete returns the properties of a configuration file in order, with the defaults of those that it lacks.
func Complete(version int, written []publish.Property) []publish.Property {
	all := slices.Clone(written)
	for _, d := range definitions(version) {
		if !slices.ContainsFunc(written, func(p publish.Property) bool { return p.Section == d.section && p.Name == d.name }) {
			all = append(all, decode(version, d.section, d.name, d.preset))
		}
	}
	Sort(all)
	return all
}

// Sort puts properties in the order of their sections and names.
func Sort(all []publish.Property) {
	slices.SortFunc(all, func(a, b publish.Property) int { return cmp.Compare(a.Section+"/"+a.Name, b.Section+"/"+b.Name) })
}

// Find returns the values of a property.
func Find(all []publish.Property, section, name string) []string {
	for _, p := range all {
		if p.Section == section && p.Name == name {
			return p.Values
		}
	}
	return nil
}
