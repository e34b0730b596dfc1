// Package pkgmerge is the stand-in for pkgmerge(1).
package pkgmerge

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/merge"
	"github.com/ipsmk/ipsmk/publish/repo"
)

type flags struct {
	destination         string
	sources, publishers []string
	options             publish.Options
	signing             *verb.SignFlags
	web                 *verb.HTTPFlags
}

// Command returns pkgmerge.
func Command() *verb.Command {
	return &verb.Command{
		Name:     "pkgmerge",
		Operands: "[PATTERN...]",
		Summary:  "merge builds for several variants into one package, as pkgmerge does",
		About: `Each source holds the packages that were built for one value of a variant. pkgmerge
takes the newest version of each package from each source, and publishes one package
for them all: an action that is not in every build is tagged with its variant.

With no pattern it merges all packages. A pattern that opens with ! leaves packages out.`,
		Examples: []verb.Example{{
			Purpose: "Make packages that install on both architectures.",
			Command: "ipsmk pkgmerge -d repo -s arch=i386,x86 -s arch=sparc,sparc",
		}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &flags{}
			fs.StringVarP(&f.destination, "destination", "d", "", "publish to `REPO`: a repository that exists, a depot or a .p5p")
			fs.StringArrayVarP(&f.sources, "source", "s", nil, "merge from `VARIANT=VALUE,REPO`, with a pair for each variant (repeatable)")
			fs.StringArrayVarP(&f.publishers, "publisher", "p", nil, "merge only the packages of the publisher `NAME` (repeatable)")
			fs.BoolVarP(&f.options.DryRun, "dry-run", "n", false, "merge the manifests, and write nothing")
			fs.BoolVar(&f.options.Recompress, "recompress", false, "store every payload in pkg5's bytes, however its source has compressed it")
			f.signing = verb.AddSignFlags(fs)
			f.web = verb.AddHTTPFlags(fs)
			return f.run
		},
	}
}

func (f *flags) run(ctx context.Context, e *verb.Env, patterns []string) error {
	variants, repositories, err := f.parse()
	if err != nil {
		return err
	}
	opts := f.options
	opts.Signer, err = f.signing.Signer(e)
	if err != nil {
		return err
	}
	inputs := make([]merge.Input, len(repositories))
	for i, name := range repositories {
		source, err := verb.OpenSource(name, f.web)
		if err != nil {
			return err
		}
		defer source.Close()
		inputs[i] = merge.Input{Variants: variants[i], Source: source}
	}
	to, err := f.openDestination(e)
	if err != nil {
		return err
	}
	defer func() { e.Warn(to.Close()) }()
	merged, err := merge.New(ctx, inputs, merge.Options{Patterns: patterns, Publishers: f.publishers})
	if err != nil {
		return err
	}
	fmris, err := merged.Packages(ctx)
	if err != nil {
		return err
	}
	bar := e.StartProgress("merging", 0)
	bar.Follow(&opts)
	results, err := publish.Copy(ctx, to, merged, fmris, opts)
	bar.Stop()
	if err != nil {
		return err
	}
	return errors.Join(report(e, results), f.checkPublishers(fmris))
}

// openDestination makes an archive on first use. As in pkgmerge, a folder must be a repository already.
func (f *flags) openDestination(e *verb.Env) (publish.Destination, error) {
	l, err := verb.ParseLocation(f.destination)
	if err != nil {
		return nil, err
	}
	return e.OpenForWriting(l, f.web, repo.Options{Create: l.IsArchive()})
}

func (f *flags) parse() (variants []merge.Variants, repositories []string, _ error) {
	switch {
	case len(f.sources) == 0:
		return nil, nil, verb.Usagef("name each source with -s VARIANT=VALUE,REPO")
	case f.destination == "":
		return nil, nil, verb.Usagef("name the destination with -d")
	}
	for _, text := range f.sources {
		parts, given := strings.Split(text, ","), merge.Variants{}
		pairs, repository := parts[:len(parts)-1], parts[len(parts)-1]
		for _, pair := range pairs {
			name, value, _ := strings.Cut(strings.TrimPrefix(pair, "variant."), "=")
			if name != "" && value != "" && !strings.ContainsAny(name, " \t'\"") && !strings.Contains(value, "=") {
				given["variant."+name] = value
			}
		}
		if len(pairs) == 0 || len(given) != len(pairs) || repository == "" {
			return nil, nil, verb.Usagef("-s %s: write VARIANT=VALUE,REPO, with one pair for each variant", text)
		}
		variants, repositories = append(variants, given), append(repositories, repository)
	}
	if err := merge.CheckVariants(variants); err != nil {
		return nil, nil, verb.Usagef("%v", err)
	}
	return variants, repositories, nil
}

// report prints a line for each package, and returns the faults.
func report(e *verb.Env, results []publish.Result) error {
	var errs []error
	for _, r := range results {
		if r.Err != nil {
			errs = append(errs, fmt.Errorf("%s is not merged: %w", r.FMRI, r.Err))
		} else {
			e.Printf("%-9s  %s", r.Status, r.FMRI)
		}
	}
	return errors.Join(errs...)
}

func (f *flags) checkPublishers(merged []ips.FMRI) error {
	var errs []error
	for _, name := range f.publishers {
		if !slices.ContainsFunc(merged, func(fmri ips.FMRI) bool { return fmri.Publisher == name }) {
			errs = append(errs, fmt.Errorf("-p %s: no source has a package of that publisher to merge", name))
		}
	}
	return errors.Join(errs...)
}
