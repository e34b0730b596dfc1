// Package fromsvr4 turns SVR4 packages, in source form or built, into drafts, one
// entry to one action. What IPS cannot say gets a marker.
package fromsvr4

import (
	"fmt"
	"path"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/grammar/svr4"
)

// The folders of a converted package.
const (
	keptFolder  = "svr4/"  // what a person needs to close its markers
	protoFolder = "proto/" // the payloads of a built package
)

// Options adjust a conversion.
type Options struct {
	// Defines are the values of variables, placeholders and pkginfo parameters.
	Defines  map[string]string
	Packages []string                // the only ones to convert, if any are named
	TempDir  string                  // where built packages are unpacked
	Progress func(done, total int64) // may be nil
}

func (o Options) wants(names ...string) bool {
	return len(o.Packages) == 0 || slices.ContainsFunc(names, func(name string) bool { return slices.Contains(o.Packages, name) })
}

// object is an entry in its surroundings, or with no line, just a comment.
type object struct {
	line     *svr4.Line
	file     string // that of the line, relative to the package's folder
	fragment string
	root     string // the fragment of the prototype that led to it
	scope    *scope
	comment  string // what the author wrote above it
}

// detail returns the source line, as a marker shows it.
func (o *object) detail() string {
	return fmt.Sprintf("%s:%d: %s", o.file, o.line.Pos.Line, o.line.Text)
}

// attachment is a file that an i entry names.
type attachment struct {
	file     string // relative to the package's folder
	path     string // on disk
	fragment string // if its name says that it is for one architecture
}

// form is what differs between a package's source and a built package.
type form interface {
	// attachments returns the files that an i entry stands for: none, one, or one for each architecture.
	attachments(o *object) []attachment
	// helper returns a file that a script includes.
	helper(name string) (attachment, bool)
	// shown returns the name of a file for messages.
	shown(a attachment) string
	// payload returns the name of a file's payload, or "" if it is the path.
	payload(o *object, r resolved) string
}

// converter makes the draft of one package.
type converter struct {
	form
	defines map[string]string
	pkg     *draft.Package
	info    *draft.SVR4

	baseUnknown, baseUsed bool
	delivered             map[delivery]draft.Item
	drivers               map[delivery]bool
	classes               map[string]*object // the first entry of each
	kept                  map[string]string  // names below keptFolder, by their source
	listed                map[string]bool    // the depend files that have been read
	licenses              map[string]int     // how many i entries name a source for each
	noCopyright           bool
	guessedArch           string          // the one that the package is limited to, if pkginfo does not say so
	platforms             []string        // the architectures that have prototypes
	dependsIn             map[string]bool // the fragments whose prototypes have an entry for depend

	unset       map[string]*source.Error // by variable
	errs, notes source.ErrorList
}

// delivery is a name within a fragment.
type delivery struct{ fragment, name string }

func newConverter(f form, defines map[string]string) *converter {
	c := &converter{
		form: f, defines: defines, info: &draft.SVR4{Params: map[string]string{}, Stored: map[string]string{}},
		drivers: map[delivery]bool{}, classes: map[string]*object{}, kept: map[string]string{}, listed: map[string]bool{},
		licenses: map[string]int{}, dependsIn: map[string]bool{}, unset: map[string]*source.Error{},
	}
	c.pkg = &draft.Package{SVR4: c.info}
	c.pkg.Fragment(draft.Meta)
	c.info.Find = func(name string) (string, bool) {
		a, ok := f.helper(name)
		if !ok {
			return "", false
		}
		text, err := source.ReadFile(a.path)
		return text, err == nil
	}
	return c
}

// convert adds the objects to the draft, whose parameters are set.
func (c *converter) convert(objects []object) {
	c.delivered = make(map[delivery]draft.Item, len(objects))
	for i := range objects {
		if o := &objects[i]; o.line != nil && o.line.Entry.Type == svr4.Info && o.line.Entry.Source != "" {
			c.licenses[o.line.Entry.Path]++
		} else if o.line != nil && o.line.Entry.Type == svr4.Info && path.Base(o.line.Entry.Path) == "depend" {
			c.dependsIn[o.fragment] = true
		}
	}
	// Scripts come first, since an entry's marker depends on its class's script.
	for i := range objects {
		if o := &objects[i]; o.line != nil && o.line.Entry.Type == svr4.Info {
			c.addInfo(o)
		}
	}
	counts := map[string]int{}
	for i := range objects {
		counts[objects[i].fragment]++
	}
	for _, f := range c.pkg.Fragments {
		f.Items = slices.Grow(f.Items, counts[f.Name])
	}
	// The common entries come before those that might conflict with them.
	for _, common := range []bool{true, false} {
		for i := range objects {
			o := &objects[i]
			if (o.fragment == draft.Common) != common {
				continue
			}
			if o.line != nil && o.line.Entry.Type != svr4.Info {
				c.addEntry(o)
			} else if o.comment != "" {
				c.pkg.Fragment(o.fragment).Comment(o.comment)
			}
		}
	}
	c.followOwnLinks()
	c.checkClasses()
	c.checkSystemClasses()
	c.checkBaseDir()
	if f := c.pkg.Fragment(draft.CommonDepend); f.Header == "" {
		f.Header = dependAdvice
	}
}

// outcome is what became of one package.
type outcome struct {
	name        string
	pkg         *draft.Package // nil if it is refused, discarded or not wanted
	err         error
	notes       source.ErrorList
	included    []string // the prototypes read from other folders
	built       bool
	noCopyright bool
	guessedArch string
	// For a package in source form, dir is its folder, and rename converts it again under another name.
	dir    string
	rename func(name string) outcome
}

func (c *converter) outcome() outcome {
	out := outcome{name: c.pkg.Name, err: c.errs.Err(), notes: c.notes, noCopyright: c.noCopyright, guessedArch: c.guessedArch}
	if out.err == nil {
		out.pkg = c.pkg
	}
	return out
}
