// Package rspm reads and writes packages.dat, the package list of the Redbrick
// Solaris Package Manager.
package rspm

import (
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// File is a packages.dat.
type File struct {
	Packages []*Package
	Comments []string // those after the last package
}

// Package is a package section.
type Package struct {
	Pos      source.Pos
	Name     string
	Comments []string // the lines that open with #, above it
	Fields   []Field
	Closing  []string // the comments after its last field
	// Err lists the faults of the section, or is nil.
	Err error
}

// Field is a single-line or a multi-line field.
type Field struct {
	Pos      source.Pos
	Name     string
	Comments []string // above it
	// Value has no blanks at the ends of its lines. Each line of a multi-line
	// value ends in a newline.
	Value     string
	Multiline bool
}

// fieldRule is what RSPM says of one field.
type fieldRule struct {
	name                string
	required, multiline bool
}

var fieldRules = []fieldRule{
	{name: "title", required: true},
	{name: "version_regex", required: true},
	{name: "version_rules", required: true},
	{name: "version_check_url", required: true},
	{name: "version_check_regex", required: true},
	{name: "download_link_url", required: true},
	{name: "download_link_regex", required: true},
	{name: "last_check", required: true},
	{name: "basedir", required: true},
	{name: "description"},
	{name: "depends"},
	{name: "compression"},
	{name: "build", required: true, multiline: true},
	{name: "prebuild", multiline: true},
	{name: "postinstall", multiline: true},
	{name: "externals", multiline: true},
	{name: "preremove", multiline: true},
}

// Known reports whether RSPM has a field of this name.
func (f Field) Known() bool {
	return slices.ContainsFunc(fieldRules, func(rule fieldRule) bool { return rule.name == f.Name })
}

// Field returns the field with a name, or the zero Field.
func (p *Package) Field(name string) Field {
	for _, f := range p.Fields {
		if f.Name == name {
			return f
		}
	}
	return Field{}
}

// String returns the file's text.
func (f *File) String() string {
	var b strings.Builder
	lines := func(lines ...string) {
		for _, line := range lines {
			b.WriteString(line + "\n")
		}
	}
	for _, p := range f.Packages {
		lines(p.Comments...)
		lines("--- package " + p.Name + " ---")
		for _, field := range p.Fields {
			lines(field.Comments...)
			if field.Multiline {
				lines("--- "+field.Name+" ---", field.Value+"--- end "+field.Name+" ---")
			} else {
				lines(strings.TrimSuffix(field.Name+" "+field.Value, " "))
			}
		}
		lines(p.Closing...)
		lines("--- end package " + p.Name + " ---")
	}
	lines(f.Comments...)
	return b.String()
}
