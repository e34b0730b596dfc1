// Package merge makes packages for several variants, such as architectures, out
// of repositories that each hold the build for one. The result is a
// [publish.Source], which [publish.Copy] brings to a destination.
package merge

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// Variants has the value of each variant by its full name, such as variant.arch.
type Variants map[string]string

func (v Variants) String() string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(v)) {
		pairs = append(pairs, strings.TrimPrefix(name, "variant.")+"="+v[name])
	}
	return strings.Join(pairs, ",")
}

// Input is the packages that were built for one combination of variants.
type Input struct {
	Variants Variants
	Source   publish.Source
}

// CheckVariants returns an error unless the inputs all name the same variants,
// and there is exactly one for each combination of their values.
func CheckVariants(inputs []Variants) error {
	if len(inputs) == 0 {
		return errors.New("there is no source to merge")
	}
	values := map[string][]string{}
	for _, variants := range inputs {
		for name, value := range variants {
			if !slices.Contains(values[name], value) {
				values[name] = append(values[name], value)
			}
		}
	}
	names, given := slices.Sorted(maps.Keys(values)), map[string]bool{}
	for _, variants := range inputs {
		if at := slices.IndexFunc(names, func(name string) bool { return variants[name] == "" }); at >= 0 {
			return fmt.Errorf("the source for %s gives no value for %s; every source must name the same variants", variants, names[at])
		}
		if given[variants.String()] {
			return fmt.Errorf("two sources are for %s; give one", variants)
		}
		given[variants.String()] = true
	}
	// If any combination is missing, one is that differs from a given one in a single value.
	for _, variants := range inputs {
		for _, name := range names {
			other := maps.Clone(variants)
			for _, value := range values[name] {
				other[name] = value
				if !given[other.String()] {
					return fmt.Errorf("no source is for %s; name an empty repository if nothing is built for that", other)
				}
			}
		}
	}
	return nil
}

// Options says which packages to merge. The zero value picks all.
type Options struct {
	// Patterns are those of [ips.Pattern]. One that opens with ! leaves out what
	// it matches. Of what remains, each input gives its newest version.
	Patterns []string
	// Publishers, if there are any, are the only ones whose packages are merged.
	Publishers []string
}

type merged struct {
	inputs []Input
	// parts has, for each merged package, its FMRI in each input, or the zero FMRI.
	parts map[ips.FMRI][]ips.FMRI
}

// New returns the merged packages. Each has the newest FMRI among its parts. Its
// manifest is made when it is asked for, which fails if the parts cannot be
// merged. Closing the result leaves the inputs open.
func New(ctx context.Context, inputs []Input, o Options) (publish.Source, error) {
	variants, lists := make([]Variants, len(inputs)), make([][]ips.FMRI, len(inputs))
	for i, in := range inputs {
		variants[i] = in.Variants
	}
	if err := CheckVariants(variants); err != nil {
		return nil, err
	}
	for i, in := range inputs {
		all, err := in.Source.Packages(ctx)
		if err != nil {
			return nil, err
		}
		lists[i] = slices.DeleteFunc(all, func(f ips.FMRI) bool { return len(o.Publishers) > 0 && !slices.Contains(o.Publishers, f.Publisher) })
	}
	lists, err := choose(lists, o.Patterns)
	if err != nil {
		return nil, err
	}
	byName := map[ips.FMRI][]ips.FMRI{}
	for i, list := range lists {
		for _, f := range list {
			name := ips.FMRI{Publisher: f.Publisher, Name: f.Name}
			if byName[name] == nil {
				byName[name] = make([]ips.FMRI, len(inputs))
			}
			byName[name][i] = f // the list is sorted, so the newest stays
		}
	}
	m := &merged{inputs: inputs, parts: make(map[ips.FMRI][]ips.FMRI, len(byName))}
	for _, parts := range byName {
		m.parts[slices.MaxFunc(parts, ips.FMRI.Compare)] = parts
	}
	return m, nil
}

// choose returns what the patterns pick of each list. A pattern must match in one list at least.
func choose(lists [][]ips.FMRI, patterns []string) ([][]ips.FMRI, error) {
	finders := make([]*ips.Finder, len(lists))
	for i, list := range lists {
		finders[i] = ips.NewFinder(list)
	}
	var errs []error
	included, excluded := make(map[ips.FMRI]bool), make(map[ips.FMRI]bool)
	for _, text := range patterns {
		text, excludes := strings.CutPrefix(text, "!")
		pattern, err := ips.ParsePattern(text)
		if err != nil {
			errs = append(errs, err)
			continue
		}
		var matches []ips.FMRI
		for _, finder := range finders {
			matches = append(matches, finder.Find(pattern)...)
		}
		set := included
		if excludes {
			set = excluded
		} else if len(matches) == 0 {
			errs = append(errs, fmt.Errorf("no package of any source matches %q", text))
		}
		for _, f := range matches {
			set[f] = true
		}
	}
	for i, list := range lists {
		lists[i] = slices.DeleteFunc(list, func(f ips.FMRI) bool { return excluded[f] || len(included) > 0 && !included[f] })
	}
	return lists, errors.Join(errs...)
}

func (m *merged) Packages(context.Context) ([]ips.FMRI, error) {
	return slices.SortedFunc(maps.Keys(m.parts), ips.FMRI.Compare), nil
}

func (m *merged) Manifest(ctx context.Context, fmri ips.FMRI) ([]byte, error) {
	parts, ok := m.parts[fmri]
	if !ok {
		return nil, fmt.Errorf("%s is not among the merged packages: %w", fmri, fs.ErrNotExist)
	}
	var builds []*build
	for i, part := range parts {
		if part.Name == "" {
			continue
		}
		in := m.inputs[i]
		version := part.Version
		version.Timestamp = fmri.Version.Timestamp
		if version.Canonical() != fmri.Version.Canonical() {
			return nil, fmt.Errorf("the source for %s has the version %s instead; build the same version for all, or name one as %s@VERSION",
				in.Variants, part.Version, part.Name)
		}
		actions, err := publish.ReadActions(ctx, in.Source, part)
		if err != nil {
			return nil, err
		}
		builds = append(builds, newBuild(part, in.Variants, actions))
	}
	return mergeBuilds(fmri, builds)
}

// Stored returns the first copy that an input has: the destination gives the manifest the hashes of that copy.
func (m *merged) Stored(ctx context.Context, publisher, hash string) (stored io.ReadCloser, err error) {
	for _, in := range m.inputs {
		stored, err = in.Source.Stored(ctx, publisher, hash)
		if !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return stored, err
}

func (*merged) Close() error { return nil }
