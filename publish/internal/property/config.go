package property

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/publish"
)

// Encode checks a property of a repository, and returns its value as the configuration file holds it.
func Encode(version int, p publish.Property) (string, error) {
	d, _ := define(definitions(version), p.Section, p.Name)
	values, err := d.check(p)
	switch {
	case err != nil:
		return "", err
	case d.kind == locations && slices.ContainsFunc(values, func(v string) bool { return strings.Contains(v, ",") }):
		return "", fmt.Errorf("%s/%s: write a comma in a URL as %%2C", p.Section, p.Name)
	case d.kind == names:
		for i, value := range values {
			values[i] = "'" + strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(value) + "'"
		}
		return "[" + strings.Join(values, ", ") + "]", nil
	}
	return strings.Join(values, ","), nil
}

var pythonString = regexp.MustCompile(`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"`)

// Decode returns the property that a value in a configuration file stands for.
func Decode(version int, section, name, value string) publish.Property {
	d, _ := define(definitions(version), section, name)
	p := publish.Property{Section: section, Name: name, List: d.isList()}
	switch {
	case d.kind == locations:
		p.Values = strings.FieldsFunc(value, func(r rune) bool { return r == ',' })
	case d.kind == names && strings.HasPrefix(value, "["):
		for _, quoted := range pythonString.FindAllString(value, -1) {
			p.Values = append(p.Values, unquote(quoted))
		}
	case !p.List || value != "":
		p.Values = []string{value}
	}
	return p
}

// unquote returns the text of a Python string.
func unquote(quoted string) string {
	var plain []rune
	for rest := quoted[1 : len(quoted)-1]; rest != ""; {
		r, _, tail, err := strconv.UnquoteChar(rest, quoted[0])
		if err != nil {
			r, tail = rune(rest[0]), rest[1:] // Python keeps a backslash that escapes nothing
		}
		plain, rest = append(plain, r), tail
	}
	return string(plain)
}

// Complete returns the properties of a configuration file in order, with the defaults of those that it lacks.
func Complete(version int, written []publish.Property) []publish.Property {
	all := slices.Clone(written)
	for _, d := range definitions(version) {
		if !slices.ContainsFunc(written, func(p publish.Property) bool { return p.Section == d.section && p.Name == d.name }) {
			all = append(all, Decode(version, d.section, d.name, d.preset))
		}
	}
	Sort(all)
	return all
}
