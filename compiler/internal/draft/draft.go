// Package draft is the ipsdefs package in memory, which every foreign format
// ends as, and the one writer of a converted tree.
package draft

import (
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// The fragments whose names do not depend on an architecture.
const (
	Meta         = layout.Meta
	Common       = "manifest_com"
	CommonDepend = "depend_com"
)

// LicenseFile is the licence of every package in a tree, as one of Tree.Shared.
const LicenseFile = "license.ips"

const sharedFolder = "common_files"

// Tree is the result of one conversion.
type Tree struct {
	Packages []*Package
	// Shared are the files of common_files, such as LicenseFile.
	Shared []File
	// Names go into ipsmk.yaml, beside those of renamed packages.
	Names map[string]string
	// Publisher and Architectures go into ipsmk.yaml if they are set.
	Publisher     string
	Architectures []string
	// Notes tell the user what was discarded or assumed.
	Notes source.ErrorList
	// Refused has the faults of the packages that were left out.
	Refused []Refusal
}

// Refusal names a package that could not be converted.
type Refusal struct {
	Name string
	Err  error
}

// Package is one folder of an ipsdefs tree. The writer adds its Makefile.
type Package struct {
	Name      string // each part between slashes is legal: see LegalName
	OldName   string // the foreign name; ipsmk.yaml maps it to Name if they differ
	Version   string // legal: see SetVersion
	Fragments []*Fragment
	Files     []File
	SVR4      *SVR4 // nil for other systems
}

// New returns an empty package for a foreign name.
func New(name string) *Package { return &Package{Name: LegalName(name), OldName: name} }

// Fragment returns the fragment with the given file name, adding it if need be.
// One that stays empty is not written.
func (p *Package) Fragment(name string) *Fragment {
	if i := slices.IndexFunc(p.Fragments, func(f *Fragment) bool { return f.Name == name }); i >= 0 {
		return p.Fragments[i]
	}
	f := &Fragment{Name: name}
	p.Fragments = append(p.Fragments, f)
	return f
}

// Set adds a set action to manifest_meta, with the value as Prose returns it.
// An empty value adds nothing.
func (p *Package) Set(name, value string) {
	value = Prose(value)
	if value != "" {
		p.Fragment(Meta).Add(ips.NewAction(ips.Set, "name", name, "value", value))
	}
}

// File is a file in a package's folder other than a fragment: a licence,
// recipe.yaml, a kept script, or a payload below proto/.
type File struct {
	Name string // slash-separated, within the package's folder
	Data []byte
	// From, if set, is the file that holds the content. One below the writer's
	// TempDir is moved into place, and any other is copied.
	From       string
	Executable bool
	Link       string // if set, the file is a symbolic link to this
	Dir        bool   // an empty folder
}

// Fragment is a manifest_* or depend_* file.
type Fragment struct {
	Name   string
	Header string // a comment that stays at the top
	// Transforms are <transform> lines, which stand below the header.
	Transforms []string
	Items      []Item
}

// Item is written as its comment, its marker and its action, each of which may
// be missing. Actions are sorted as "ipsmk fmt" sorts them, each with the
// comments above it; markers with no action stand together before them.
type Item struct {
	Comment string // any text, as for ips.Comment
	Marker  *Marker
	Action  *ips.Action
	Entry   *Entry // the SVR4 entry that it came from, if any
}

// Add adds actions.
func (f *Fragment) Add(actions ...*ips.Action) {
	for _, a := range actions {
		f.Items = append(f.Items, Item{Action: a})
	}
}

// Has reports whether the fragment has an action equal to a.
func (f *Fragment) Has(a *ips.Action) bool {
	return slices.ContainsFunc(f.Items, func(item Item) bool { return item.Action != nil && item.Action.Equal(a) })
}

// Comment adds a comment.
func (f *Fragment) Comment(text string) { f.Items = append(f.Items, Item{Comment: text}) }

// Mark adds a marker and the action below it, which may be nil.
func (f *Fragment) Mark(m *Marker, a *ips.Action) {
	f.Items = append(f.Items, Item{Marker: m, Action: a})
}
