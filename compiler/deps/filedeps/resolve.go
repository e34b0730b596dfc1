package filedeps

import (
	"context"
	"errors"
	"maps"
	"net/url"
	"path"
	"path/filepath"
	"slices"

	"github.com/ipsmk/ipsmk/compiler/internal/image"
	"github.com/ipsmk/ipsmk/compiler/internal/parallel"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Manifest is a package to resolve. If it has no pkg.fmri, its file's name is the package's.
type Manifest struct {
	File    string
	Actions []*ips.Action
}

// ResolveOptions say what to resolve against, beside the manifests themselves.
type ResolveOptions struct {
	// System has installed or published packages. Of those with one name the
	// first counts, unless one of the manifests has that name.
	System []ips.FMRI
	// Read returns the actions of one of System. It is called from several goroutines.
	Read func(context.Context, ips.FMRI) ([]*ips.Action, error)
	// Explain keeps the pkg.debug.depend attributes.
	Explain bool
}

// Resolved is the dependencies of some manifests.
type Resolved struct {
	// Depends has all depend actions of each manifest, the written ones too, sorted.
	Depends [][]*ips.Action
	// External names the other packages that the manifests require, and Unused
	// those of System that they do not. Both are sorted.
	External, Unused []string
	// Errors has the needs that nothing meets, and faults of single actions.
	Warnings, Errors source.ErrorList
}

// Resolve finds the packages that meet the manifests' needs: among the
// manifests, or else in the system. The error is for what stopped it.
func Resolve(ctx context.Context, manifests []Manifest, opts ResolveOptions) (*Resolved, error) {
	var errs source.ErrorList
	own, isOwn := make([]*provider, len(manifests)), map[string]bool{}
	for i, m := range manifests {
		fmri, err := m.name()
		errs.Add(err)
		own[i], isOwn[fmri.Name] = newProvider(fmri, m.Actions), true
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	system, err := readSystem(ctx, opts, isOwn)
	if err != nil {
		return nil, err
	}
	known := image.Space{}
	for _, p := range slices.Concat(own, system) {
		for name, values := range p.variants {
			known.Add(name, values...)
		}
	}
	x := newIndex(wantedNames(manifests), own, system)
	jobs := make([]*resolution, len(manifests))
	for i, p := range own {
		jobs[i] = &resolution{index: x, self: p.fmri, space: p.variants.Over(known), explain: opts.Explain}
	}
	parallel.Until(ctx, parallel.Cores(), manifests, func(i int, m Manifest) { jobs[i].run(m) })
	return summarize(jobs, system, isOwn), ctx.Err()
}

// wantedNames returns the names of all files that are needed, without their folders.
func wantedNames(manifests []Manifest) map[string]bool {
	names := map[string]bool{}
	for _, m := range manifests {
		for _, a := range m.Actions {
			for _, attr := range a.Attrs {
				if attr.Name == fileAttr || attr.Name == fullPathAttr {
					names[path.Base(attr.Value)] = true
				}
			}
		}
	}
	return names
}

func (m Manifest) name() (ips.FMRI, error) {
	fmri, err := ips.FMRIOf(m.Actions)
	if !errors.Is(err, ips.ErrNoFMRI) {
		return fmri, err
	}
	name := filepath.Base(m.File)
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	fmri, err = ips.ParseFMRI(name)
	if err != nil {
		return fmri, source.Errorf(source.Pos{File: m.File}, "there is no pkg.fmri, and the file's name will not do; add: set name=pkg.fmri value=NAME@VERSION")
	}
	return fmri, nil
}

func readSystem(ctx context.Context, opts ResolveOptions, isOwn map[string]bool) ([]*provider, error) {
	seen := make(map[string]bool, len(opts.System))
	fmris := slices.DeleteFunc(slices.Clone(opts.System), func(fmri ips.FMRI) bool {
		repeat := seen[fmri.Name] || isOwn[fmri.Name]
		seen[fmri.Name] = true
		return repeat
	})
	system := make([]*provider, len(fmris))
	return system, image.ReadEach(ctx, fmris, opts.Read, func(i int, actions []*ips.Action) {
		system[i] = newProvider(ips.FMRI{Name: fmris[i].Name, Version: fmris[i].Version}, actions)
	})
}

func summarize(jobs []*resolution, system []*provider, isOwn map[string]bool) *Resolved {
	r := &Resolved{}
	external := map[string]bool{}
	for _, job := range jobs {
		r.Depends = append(r.Depends, job.actions)
		r.Warnings, r.Errors = append(r.Warnings, job.warnings...), append(r.Errors, job.errs...)
		for _, a := range job.actions {
			d, _ := ips.ParseDependency(a) // an illegal FMRI has been reported
			for _, fmri := range d.FMRIs {
				if d.Installs() && !d.IsGroup() && !isOwn[fmri.Name] {
					external[fmri.Name] = true
				}
			}
		}
	}
	for _, p := range system {
		if !external[p.fmri.Name] {
			r.Unused = append(r.Unused, p.fmri.Name)
		}
	}
	r.External = slices.Sorted(maps.Keys(external))
	slices.Sort(r.Unused)
	return r
}
