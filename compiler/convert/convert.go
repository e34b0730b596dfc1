// Package convert turns the definitions of other packaging systems into an
// ipsdefs tree. docs/reference/convert.md gives the rules.
package convert

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromsvr4"
	"github.com/ipsmk/ipsmk/compiler/convert/internal/resolve"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/fromnfpm"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// Options adjust a conversion.
type Options struct {
	Packages  []string // the only ones to convert, if any are named
	License   string   // the file to copy to common_files/license.ips
	Version   string   // the version of every package, in place of its own
	Publisher string   // for ipsmk.yaml
	// Defines are the values of variables, template placeholders and pkginfo parameters.
	Defines map[string]string
	// Provided are patterns for the dependencies of recipes that the system
	// provides, and that are therefore left out; "*" is all that are not converted.
	Provided []string
	// Force replaces packages that the tree already has. A file that is not as
	// Convert wrote it is moved below the tree's .replaced folder, never destroyed.
	Force bool
	// Progress, if set, is told how much of the source has been read, from any goroutine.
	Progress func(done, total int64)

	// Resolve does the work that markers ask for, where that is safe. docs/reference/resolve.md
	// gives the rules, and those of the three options that need it.
	Resolve      bool
	RunOnce      bool   // make a run-once SMF service of what remains of a postinstall
	Dependencies bool   // turn SVR4 P and I lines into depend actions
	Names        string // a YAML file that maps old package names to IPS names
}

// Validate returns the faults of the options, without reading any file.
func (o Options) Validate() error {
	var errs source.ErrorList
	version, err := ips.ParseVersion(o.Version)
	if err == nil {
		err = version.CheckPlain()
	}
	if o.Version != "" && err != nil {
		legal, _ := draft.LegalVersion(o.Version)
		errs.Add(fmt.Errorf("%w; %s would do", err, legal))
	}
	if o.Publisher != "" {
		errs.Add(ips.CheckPublisher(o.Publisher))
	}
	for _, name := range slices.Sorted(maps.Keys(o.Defines)) {
		if name == "" || strings.ContainsAny(o.Defines[name], "\r\n") {
			errs.Add(fmt.Errorf("the variable %q needs a name, and a value of one line", name))
		}
	}
	return errs.Err()
}

// Convert reads what is at from, whose kind it tells by its content, and
// writes the tree at dir, or adds to it. A package with faults is left out and
// reported; the others are written all together or, with an error, not at all.
func Convert(ctx context.Context, from, dir string, opts Options) (report *Report, err error) {
	if err := opts.ValidateFor(from); err != nil {
		return nil, err
	}
	if fromnfpm.Detect(from) {
		return convertPackageFile(ctx, from, dir, opts)
	}
	license, err := readLicense(opts.License)
	if err != nil {
		return nil, err
	}
	names, err := readNames(dir, opts)
	if err != nil {
		return nil, err
	}
	w, err := draft.NewWriter(dir, opts.Force)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, w.Close()) }()

	tree, err := read(ctx, from, dir, w.TempDir(), opts)
	if err != nil {
		return nil, err
	}
	tree.Shared, tree.Publisher = append(tree.Shared, license...), opts.Publisher
	if opts.Version != "" {
		setVersions(tree, opts.Version)
	}
	var changes []resolve.Change
	if opts.Resolve {
		changes, err = resolve.Tree(ctx, tree, resolve.Options{RunOnce: opts.RunOnce, Dependencies: opts.Dependencies, Names: names})
		tree.Names = names
	}
	refuseFaulty(tree)
	switch {
	case err != nil:
	case len(tree.Packages) > 0:
		err = w.Write(ctx, tree)
	case len(tree.Refused) == 0:
		err = errors.Join(tree.Notes.Err(), fmt.Errorf("%s has no package to convert", from))
	}
	if err != nil {
		return nil, err
	}
	return newReport(tree, changes, opts), nil
}

// readNames lays the map of names that is given over that of the tree at dir.
func readNames(dir string, opts Options) (map[string]string, error) {
	names := map[string]string{}
	if !opts.Resolve {
		return names, nil
	}
	if tree, err := compiler.Open(dir); err == nil { // else the tree is new, or the writer has its faults
		maps.Copy(names, tree.Config.Names)
	}
	if opts.Names == "" {
		return names, nil
	}
	given, err := resolve.ReadNames(opts.Names)
	maps.Copy(names, given)
	return names, err
}

func readLicense(path string) ([]draft.File, error) {
	if path == "" {
		return nil, nil
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the licence: %w", err)
	}
	return []draft.File{{Name: draft.LicenseFile, Data: data}}, nil
}

func read(ctx context.Context, from, dir, tempDir string, opts Options) (*draft.Tree, error) {
	if fromrecipe.Detect(from) && !fromsvr4.IsBuilt(from) {
		var present []string
		if tree, err := compiler.Open(dir); err == nil { // else the tree is new, or the writer has its faults
			present = tree.Packages
		}
		return fromrecipe.Read(ctx, from, fromrecipe.Options{
			Defines: opts.Defines, Packages: opts.Packages, Provided: opts.Provided, Present: present, TreeDir: dir,
			Version: opts.Version, TempDir: tempDir, Progress: opts.Progress,
		})
	}
	if _, err := os.Stat(from); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s does not exist", from)
	}
	tree, err := fromsvr4.Read(ctx, from, fromsvr4.Options{Defines: opts.Defines, Packages: opts.Packages, TempDir: tempDir, Progress: opts.Progress})
	if err != nil {
		return nil, err
	}
	if tree == nil {
		return nil, unknownSource(from)
	}
	var errs source.ErrorList
	for _, name := range opts.Packages {
		if !slices.ContainsFunc(tree.Packages, func(p *draft.Package) bool { return p.Name == name }) &&
			!slices.ContainsFunc(tree.Refused, func(r draft.Refusal) bool { return r.Name == name || r.Name == from }) {
			errs.Add(fmt.Errorf("%s has no package %s; check its spelling", from, name))
		}
	}
	return tree, errs.Err()
}

func setVersions(tree *draft.Tree, version string) {
	for _, p := range tree.Packages {
		p.Version = version
		meta := p.Fragment(draft.Meta)
		for i, item := range meta.Items {
			if item.Marker != nil && item.Marker.Kind == draft.KindVersion {
				meta.Items[i].Marker = nil
			}
		}
	}
}

// refuseFaulty leaves out the packages that could not be built as they are, or whose name is taken.
func refuseFaulty(tree *draft.Tree) {
	taken := map[string]*draft.Package{}
	tree.Packages = slices.DeleteFunc(tree.Packages, func(p *draft.Package) bool {
		err := p.Check()
		if first := taken[p.Name]; first != nil {
			err = fmt.Errorf("%s and %s would both be the package %s; convert the second into another tree", first.OldName, p.OldName, p.Name)
		}
		if err != nil {
			tree.Refused = append(tree.Refused, draft.Refusal{Name: p.Name, Err: err})
		} else {
			taken[p.Name] = p
		}
		return err != nil
	})
}
