// Package deps finds the dependencies between packages from what they deliver:
// the libraries of ELF objects, the interpreters of scripts, the imports of Python
// files, the targets of hard links and the services of SMF manifests.
// It writes them to the depend fragments of an ipsdefs tree, beside
// those that people wrote.
package deps

import (
	"context"
	"io"
	"slices"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Kind is a way in which a dependency is found.
type Kind string

// The kinds. All but Hardlink read payloads.
const (
	ELF      Kind = "elf"
	Script   Kind = "script"
	Hardlink Kind = "hardlink"
	SMF      Kind = "smf"
	Python   Kind = "python"
)

// Options say what to analyse, and against what.
type Options struct {
	// Target is analysed one architecture at a time.
	Target compiler.Target
	// Packages are those to analyse, or all for none. The whole tree resolves their needs.
	Packages []string
	Proto    []compiler.ProtoArea
	// Reference has published manifests, each with its pkg.fmri, that resolve
	// what the tree does not. Of those with one name the first counts.
	Reference [][]*ips.Action
	// OpenReference, if set, reads the SMF manifests of a reference package that
	// does not list its services in org.opensolaris.smf.fmri.
	OpenReference func(ctx context.Context, fmri ips.FMRI, file *ips.Action) (io.ReadCloser, error)
	// Only limits the analysis to some kinds. It then removes no dependency.
	Only []Kind
	// Tokens has the values of run-path tokens such as PLATFORM.
	Tokens map[string][]string
	// Versions makes each dependency ask for at least the version that resolved it.
	Versions bool
	// Progress, if set, is called as each package is done on each architecture, from several goroutines.
	Progress func()
}

// Report is the result of an analysis, in the order of the tree.
type Report struct {
	Packages []*Package `json:"packages"`
}

// Package is the result for one folder of the tree, with its closed and i18n packages.
type Package struct {
	Name         string       `json:"name"`
	Dependencies []Dependency `json:"dependencies,omitempty"`
	Unresolved   []Need       `json:"unresolved,omitempty"`
	// Changes are what Write does. There are none if there are Errors.
	Changes []Change         `json:"changes,omitempty"`
	Errors  source.ErrorList `json:"errors,omitempty"`

	edits []edit
}

// Dependency is one depend action.
type Dependency struct {
	// From is the package that has it: the folder's name, or that with -closed or -i18n.
	From string `json:"from"`
	Type string `json:"type"`
	// On has the names of the packages; several for require-any.
	On        []string `json:"on"`
	Predicate string   `json:"predicate,omitempty"`
	// Variants are NAME=VALUE, for a dependency of some images only.
	Variants []string `json:"variants,omitempty"`
	Arch     []string `json:"architectures"`
	// Written is set if a person wrote it. It has Needs if it was also found.
	Written bool   `json:"written,omitempty"`
	Needs   []Need `json:"needs,omitempty"`
}

// Need is something that a delivered file cannot work without.
type Need struct {
	Kind Kind       `json:"kind"`
	File string     `json:"file"`
	Pos  source.Pos `json:"position"` // of the file's action
	// Name is the library, interpreter, module, target or service, as the file has it.
	Name string `json:"name"`
	// Found is the file that meets it.
	Found string `json:"found,omitempty"`
	// Note says why nothing meets it.
	Note string `json:"note,omitempty"`
}

// String explains the need in a few words.
func (n Need) String() string {
	verbs := map[Kind]string{ELF: " loads ", Script: " is run by ", Hardlink: " is a hard link to ", SMF: " needs the service ", Python: " imports "}
	s := n.File + verbs[n.Kind] + n.Name
	if n.Found != "" && n.Found != image.Clean(n.Name) {
		s += " (" + n.Found + ")"
	}
	return s
}

// Change is a depend action that enters or leaves a fragment.
type Change struct {
	Fragment string `json:"fragment"`
	Removed  bool   `json:"removed,omitempty"`
	Action   string `json:"action"`
}

// Analyze finds the dependencies and writes nothing. Faults of one package are
// in its Errors; the error is for those that stop the run.
func Analyze(ctx context.Context, tree *compiler.Tree, opts Options) (*Report, error) {
	target, err := tree.Resolve(opts.Target)
	if err != nil {
		return nil, err
	}
	names, err := tree.Select(opts.Packages)
	if err != nil {
		return nil, err
	}
	opts.Target = target
	folders := make([]*folder, len(names))
	for i, name := range names {
		folders[i] = &folder{Package: Package{Name: name}, dir: tree.PackageDir(name), parts: map[scope]map[string]*analysis{}}
	}
	for _, arch := range target.Arch {
		if err := analyzeArch(ctx, tree, &opts, arch, folders); err != nil {
			return nil, err
		}
	}
	if err := findOtherArches(ctx, tree, target, folders); err != nil {
		return nil, err
	}
	parallel.Until(ctx, 2*parallel.Cores(), folders, func(_ int, f *folder) { f.finish(&opts) })
	report := &Report{Packages: []*Package{}}
	for _, f := range folders {
		if len(f.parts) > 0 || len(f.Errors) > 0 {
			report.Packages = append(report.Packages, &f.Package)
		}
	}
	return report, ctx.Err()
}

func analyzeArch(ctx context.Context, tree *compiler.Tree, opts *Options, arch string, folders []*folder) error {
	target := opts.Target
	target.Arch = []string{arch}
	results, err := tree.Compile(ctx, tree.Packages, target)
	if err != nil {
		return err
	}
	byName := make(map[string]compiler.Result, len(results))
	for _, r := range results {
		byName[r.Name] = r
	}
	r := newResolver(ctx, image.New(arch, results, opts.Reference), opts)
	parallel.Until(ctx, 2*parallel.Cores(), folders, func(_ int, f *folder) {
		f.Errors.Add(byName[f.Name].Err)
		for _, p := range byName[f.Name].Packages {
			f.add(r, r.index.Package(p.Name))
		}
		if opts.Progress != nil {
			opts.Progress()
		}
	})
	return r.referenceErr
}

func (o *Options) wants(kind Kind) bool { return len(o.Only) == 0 || slices.Contains(o.Only, kind) }
