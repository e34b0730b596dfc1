package compiler

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Package is a package ready to publish.
type Package struct {
	Name    string
	Version ips.Version
	Arch    []string // what it was built for, sorted
	// Dir is the folder of its fragments: that of PKG, for PKG-closed and PKG-i18n too.
	Dir string
	// Actions have no pkg.fmri. From Compile and Build, each has its fragment's position.
	Actions []*ips.Action
}

// Result is what became of one listed package.
type Result struct {
	Name string
	// Packages has the package itself, then its closed and i18n packages.
	// It is empty after a failure or a skip.
	Packages []*Package
	Skipped  string   // the reason, if the package is not for this target
	Printed  []string // the lines of print transforms
	Warnings source.ErrorList
	Err      error
}

// Compile merges the fragments of the named packages, in parallel, and writes
// nothing. Results are in the order of names. The error is for faults that
// stop the whole run.
func (t *Tree) Compile(ctx context.Context, names []string, target Target) ([]Result, error) {
	r, err := t.newRun(target)
	if err != nil {
		return nil, err
	}
	return r.noteUnusedRules(each(ctx, names, func(name string) Result { return r.compile(ctx, name) })), ctx.Err()
}

// each calls do for every name, on all cores. Once ctx is cancelled, the remaining names fail.
func each(ctx context.Context, names []string, do func(name string) Result) []Result {
	results := make([]Result, len(names))
	// Twice as many workers as cores, because half of the time goes to waiting for small files.
	parallel.Each(2*parallel.Cores(), names, func(i int, name string) {
		if err := ctx.Err(); err != nil {
			results[i] = Result{Name: name, Err: err}
		} else {
			results[i] = do(name)
		}
	})
	return results
}

// run holds what the packages of one build share.
type run struct {
	tree       *Tree
	target     Target
	expander   *expander
	hasLicense bool
}

func (t *Tree) newRun(target Target) (*run, error) {
	target, err := t.Resolve(target)
	if err != nil {
		return nil, err
	}
	if err := source.CheckLinks(t.resolve(commonLicense)); err != nil {
		return nil, err
	}
	return &run{tree: t, target: target, expander: newExpander(t), hasLicense: t.hasCommonLicense()}, nil
}

// job is the compilation of one folder.
type job struct {
	*run
	folder         *folder
	version        ips.Version
	badVersion     bool // version.ips cannot be read
	errs, warnings source.ErrorList
	metaArches     []string // the architectures that manifest_meta allows, if it says
	aborted        string   // why a transform skips the package, if one does
	printed        []string
}

func (r *run) compile(ctx context.Context, name string) Result {
	f, err := r.tree.openFolder(name)
	if err != nil {
		return Result{Name: name, Err: err}
	}
	j := &job{run: r, folder: f}
	j.version, err = j.readVersion()
	if err != nil {
		j.errs.Add(err)
		j.version, j.badVersion = ips.Version{Release: "0"}, true // so that lines which use $(PKGVERS) are not blamed too
	}
	if !slices.ContainsFunc(f.files, layout.IsFragment) && !f.has(layout.Recipe) {
		j.errs.Addf(source.Pos{File: f.dir}, "no fragments; write manifest_meta and manifest_com")
	}

	open := j.compilePart(ctx, openPart)
	if open == nil && len(j.errs) == 0 {
		return Result{Name: name, Skipped: cmp.Or(j.aborted, "only for "+strings.Join(j.metaArches, ", "))}
	}
	packages := []*Package{open}
	for _, p := range sideParts {
		if p == closedPart && r.target.Closed || p == i18nPart && r.target.I18N {
			if side := j.compilePart(ctx, p); side != nil {
				packages = append(packages, side)
			}
		}
	}
	j.checkMarkers()
	j.checkUnusedFragments()
	j.checkTexts()
	result := Result{Name: name, Printed: j.printed, Warnings: j.warnings, Err: j.errs.Err()}
	if result.Err == nil {
		result.Packages = packages
	}
	return result
}

// compilePart returns nil if the part does not exist for the target.
func (j *job) compilePart(ctx context.Context, p part) *Package {
	pkg := &Package{Name: j.folder.name + string(p), Version: j.version, Dir: j.folder.dir}
	var builds [][]*ips.Action
	for _, arch := range j.target.Arch {
		if actions, ok := j.compileArch(ctx, p, arch); ok {
			pkg.Arch = append(pkg.Arch, arch)
			builds = append(builds, actions)
		}
	}
	if len(builds) == 0 {
		return nil
	}
	if pos, taken := j.tree.listed[pkg.Name]; taken && p != openPart {
		j.errs.Addf(pos, "%s is also the name of the %s package of %s; rename the folder", pkg.Name, p[1:], j.folder.name)
	}
	if len(builds) < len(j.target.Arch) { // keep it from installing on the architectures that lack it
		limit := ips.NewAction(ips.Set, "name", archVariant, "value", pkg.Arch[0])
		limit.Pos = source.Pos{File: j.folder.dir}
		builds[0] = append(builds[0], limit)
	}
	pkg.Actions = mergeArches(pkg.Arch, builds)
	j.addLicense(pkg)
	j.setHumanVersion(pkg)
	if len(j.errs) == 0 { // otherwise a renamed package's dependency may be on a line that could not be read
		j.errs.Add(ips.ValidatePackage(pkg.Actions))
	}
	slices.SortStableFunc(pkg.Actions, ips.Compare)
	return pkg
}

// warnOrFail is a warning, or an error under Strict.
func (j *job) warnOrFail(pos source.Pos, format string, args ...any) {
	if j.target.Strict {
		j.errs.Addf(pos, format, args...)
	} else {
		j.warnings.Addf(pos, format, args...)
	}
}
