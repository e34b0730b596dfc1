// Package fromnfpm reads package.yaml, which is nfpm's file with an ips
// section, into the actions of one package. docs/reference/pack.md gives the rules.
package fromnfpm

import (
	"context"
	"slices"
	"time"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Options say what to read. Their values win over the file's.
type Options struct {
	File    string // may be empty if DestDir is not
	DestDir string // a folder to deliver at the root of the image, beside the file's contents

	Name, Version, Arch, Summary, LicenseFile string
	AllowForeign                              bool
	// Variables are laid over the environment.
	Variables map[string]string
	// Reference has published manifests, whose directories and accounts are not the package's.
	Reference [][]*ips.Action
}

// Package is what the file says. Each action has the position that it stems from.
type Package struct {
	Name, Version string
	Publisher     string    // empty if the file names none
	Arch          string    // empty if the package suits every architecture
	Time          time.Time // the file's mtime, or zero
	Pos           source.Pos
	Actions       []*ips.Action
	// Payloads has the From or the Data of each action that has a payload.
	Payloads map[*ips.Action]draft.File
	// Raw marks those of ips.actions, the only ones in which $(NAME) is a macro.
	Raw        map[*ips.Action]bool
	Transforms []Rule
	Warnings   source.ErrorList
	HasForeign bool // whether any file is a program for another system
	// unsaid are the warnings of what IPS cannot say, which are markers in a tree.
	unsaid []string
}

// Rule is one <transform> line.
type Rule struct {
	Text string
	Pos  source.Pos
}

// reader is the state of one Read.
type reader struct {
	config
	opts  Options
	out   *Package
	errs  source.ErrorList
	whole source.Pos // the place of what has no line
	// linkArch says where the system's links named 64 lead, before any ELF file is read.
	linkArch  string
	entries   map[string]*entry
	omit      []*pathPattern
	published map[place]*ips.Action // by the reference packages
}

// Read returns the package, or all the faults of the file. Sources are relative
// to the current folder, as they are for nfpm.
func Read(ctx context.Context, opts Options) (*Package, error) {
	r := &reader{opts: opts, whole: source.Pos{File: opts.File}, entries: map[string]*entry{}}
	r.out = &Package{Pos: r.whole, Payloads: map[*ips.Action]draft.File{}, Raw: map[*ips.Action]bool{}}
	if opts.File != "" {
		if err := r.load(opts.File, source.Pos{}, nil); err != nil {
			return nil, err
		}
	}
	r.applyOverrides()
	r.expandVariables()
	r.readName()
	r.readVersion(ctx)
	r.readMetadata()
	r.indexReference()
	r.readContents(ctx)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for _, step := range []func(){
		r.readLicense, r.readAccounts, r.readMediators, r.readServices, r.readActions, r.readTransforms, r.readDependencies,
		r.addMissingAccounts, r.addFacets, r.addServiceSettings, r.chooseArch, r.warnOfLinux,
	} {
		step()
	}
	if err := r.errs.Err(); err != nil {
		return nil, err
	}
	for _, a := range r.out.Actions {
		r.errs.Add(a.Validate())
		if a.Type != ips.Set && r.out.LooksLikeMacro(a) {
			r.errs.Addf(a.Pos, "%s %s holds $(...), which the compiler takes for a macro; change it, or write ${NAME} for a variable", a.Type, a.Key())
		}
	}
	return r.out, r.errs.Err()
}

// isForNfpm reports whether the file has no ips section, and so has to pack wherever nfpm would take it.
func (r *reader) isForNfpm() bool { return r.opts.File != "" && r.IPS.Pos.File == "" }

// add makes an action from pairs of names and values, without the values that are empty.
func (r *reader) add(pos source.Pos, t ips.Type, pairs ...string) *ips.Action {
	a := &ips.Action{Type: t, Pos: pos}
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			a.Add(pair[0], pair[1])
		}
	}
	r.out.Actions = append(r.out.Actions, a)
	return a
}

// set adds a set action, unless the value is empty.
func (r *reader) set(name string, value text) {
	if prose := draft.Prose(value.Value); prose != "" {
		r.add(r.orWhole(value.Pos), ips.Set, "name", name, "value", prose)
	}
}

func (r *reader) orWhole(pos source.Pos) source.Pos {
	if pos.File == "" {
		return r.whole
	}
	return pos
}

// choose returns the option if it is given, and else the first value that is.
func (r *reader) choose(option string, values ...text) text {
	for _, t := range slices.Insert(values, 0, text{Value: option}) {
		if t.Value != "" {
			return t
		}
	}
	return text{}
}

func (r *reader) warnf(pos source.Pos, format string, args ...any) {
	r.out.Warnings.Addf(pos, format, args...)
}

// cannotSay warns of something that the package will lack. what is a sentence
// without its full stop, and wayOut speaks of the file.
func (r *reader) cannotSay(pos source.Pos, what, wayOut string) {
	r.warnf(pos, "%s; %s", what, wayOut)
	r.out.unsaid = append(r.out.unsaid, what)
}
