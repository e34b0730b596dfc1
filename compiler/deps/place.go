package deps

import (
	"context"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

const common = "com"

// scope is a family of depend fragments: one that is common, and one for each architecture.
type scope struct {
	part    string // "", "-closed" or "-i18n"
	release string
}

func (s scope) fragment(platform string) string {
	switch {
	case s.part == "-i18n":
		return "depend_i18n" // for every platform
	case s.part == "-closed":
		return "depend_" + platform + ".closed"
	case s.release != "":
		return "depend_" + platform + "." + s.release
	}
	return "depend_" + platform
}

// findOtherArches notes the architectures that each package is also built for:
// those of ipsmk.yaml and of its fragments. What they have must not change.
func findOtherArches(ctx context.Context, tree *compiler.Tree, target compiler.Target, folders []*folder) error {
	byArch := map[string][]*folder{}
	for _, f := range folders {
		fragments, _ := tree.Fragments(f.Name) // compiling reports a folder that cannot be read
		for _, arch := range layout.Arches(tree.Config.Architectures, fragments) {
			if !slices.Contains(target.Arch, arch) {
				byArch[arch] = append(byArch[arch], f)
			}
		}
	}
	for arch, candidates := range byArch {
		target.Arch = []string{arch}
		names := make([]string, len(candidates))
		for i, f := range candidates {
			names[i] = f.Name
		}
		results, err := tree.Compile(ctx, names, target)
		if err != nil {
			return err
		}
		for i, result := range results {
			if result.Skipped == "" {
				candidates[i].otherArches = append(candidates[i].otherArches, arch)
			}
		}
	}
	return nil
}

// finish puts the report in order, and works out the new text of the fragments.
func (f *folder) finish(opts *Options) {
	f.Unresolved = distinct(f.Unresolved)
	for i := range f.Dependencies {
		f.Dependencies[i].Needs = distinct(f.Dependencies[i].Needs)
	}
	files := map[string]*fragment{}
	for in, analyses := range f.parts {
		f.place(opts, in, analyses, files)
	}
	if err := f.Errors.Err(); err != nil {
		f.Errors = source.Faults(err)
		return
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if changes, text := files[name].rewrite(); len(changes) > 0 {
			f.Changes = append(f.Changes, changes...)
			f.edits = append(f.edits, edit{files[name].path, text})
		}
	}
}

// place shares out the actions of one scope: what every architecture has goes
// to the common fragment.
func (f *folder) place(opts *Options, in scope, analyses map[string]*analysis, files map[string]*fragment) {
	file := func(platform string) *fragment {
		name := in.fragment(platform)
		if files[name] == nil {
			files[name] = readFragment(filepath.Join(f.dir, name), &f.Errors)
		}
		return files[name]
	}
	arches := slices.AppendSeq(slices.Clone(f.otherArches), maps.Keys(analyses))
	slices.Sort(arches)
	sets := make([]map[string]*ips.Action, len(arches))
	for i, arch := range arches {
		sets[i] = analyses[arch].actions(opts, slices.Concat(file(common).generated(arch), file(arch).generated(arch)))
	}
	for i, arch := range arches {
		for key, a := range sets[i] {
			lacks := func(set map[string]*ips.Action) bool { return set[key] == nil || claim(set[key]) != claim(a) }
			switch {
			case !slices.ContainsFunc(sets, lacks):
				a = sets[0][key]
				file(common).wanted[a.String()] = a
			case file(arch) == file(common):
				a = a.Clone()
				a.Set("variant.arch", arch)
				fallthrough
			default:
				file(arch).wanted[a.String()] = a
			}
		}
	}
}

// actions returns, by identity, the actions that the analysis calls for, and those
// of an earlier run that may still be needed. A nil analysis keeps all earlier ones.
func (an *analysis) actions(opts *Options, earlier []*ips.Action) map[string]*ips.Action {
	set := map[string]*ips.Action{}
	for _, a := range earlier {
		unknown := func(name string) bool { return an.index.Package(name) == nil }
		if an == nil || len(opts.Only) > 0 || an.unresolved && slices.ContainsFunc(requirementOf(a).anyOf, unknown) {
			set[identity(a)] = a
		}
	}
	if an != nil {
		for _, d := range an.found {
			a := an.action(d, opts.Versions)
			set[identity(a)] = a
		}
	}
	return set
}

func (an *analysis) action(d *finding, versions bool) *ips.Action {
	a := ips.NewAction(ips.Depend, "type", d.dependType())
	for _, name := range d.anyOf {
		fmri := ips.FMRI{Name: name}
		if versions {
			fmri.Version = an.index.Package(name).FMRI.Version
			fmri.Version.Build, fmri.Version.Timestamp = "", ""
		}
		a.Add("fmri", fmri.String())
	}
	if d.predicate != "" {
		a.Add("predicate", ips.FMRI{Name: d.predicate}.String())
	}
	a.Attrs = append(a.Attrs, d.when...)
	first := d.needs[0]
	first.Found = ""
	a.Add(reasonAttr, strings.ReplaceAll(printable(first.String()), "$(", "$ (")) // not a macro
	return a
}

// printable keeps the names in a payload from breaking a manifest's line.
func printable(text string) string {
	return strings.Join(strings.Fields(strings.Map(func(r rune) rune { return max(r, ' ') }, text)), " ")
}

// claim is what an action says, without its reason.
func claim(a *ips.Action) string {
	a = a.Clone()
	a.Delete(reasonAttr)
	return a.String()
}

// identity is an action's claim without versions.
func identity(a *ips.Action) string {
	a = a.Clone()
	a.Set("fmri", requirementOf(a).anyOf...)
	return claim(a)
}
