package pkgrecv

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/receive"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// CloneVerb returns "ipsmk repo clone".
func CloneVerb(source *verb.RepoFlag) *verb.Command {
	return &verb.Command{
		Name:     "clone",
		Operands: "[REPO] DIR",
		Summary:  "make a file repository an exact copy of another",
		About: `clone copies packages and catalogs, so that a client can use either repository. It
removes from DIR the packages that the source's publishers lack. DIR is a repository
that exists. It must have all the source's publishers, unless -p names those to clone.`,
		Examples: []verb.Example{{Purpose: "Make a mirror, or bring it up to date.", Command: "ipsmk repo clone -p '*' https://pkg.example.com mirror"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			p := &pkgrecv{}
			p.declareShared(fs, "only the publisher `NAME`, which is added if it is new (repeatable; * means all)")
			return func(ctx context.Context, e *verb.Env, args []string) error {
				args = source.Shift(args)
				if len(args) != 1 {
					return verb.Usagef("name the source, and the folder of the copy")
				}
				destination, err := verb.ParseLocation(args[0])
				if err != nil {
					return err
				}
				return source.Read(p.web, func(from publish.Source) error { return p.runClone(ctx, e, from, destination) })
			}
		},
	}
}

func (p *pkgrecv) runClone(ctx context.Context, e *verb.Env, from publish.Source, place verb.Location) error {
	if place.URL != "" || place.IsFile() {
		return errors.New("a clone is a repository's folder, not a depot's URL or an archive")
	}
	opts, err := e.RepoOptions()
	if err != nil {
		return err
	}
	names, err := p.choosePublishers(ctx, from, place.Path)
	if err != nil {
		return err
	}
	// All are planned first, so that a fault of the source changes nothing.
	clones := make([]*receive.Clone, len(names))
	for i, name := range names {
		clones[i], err = receive.NewClone(ctx, from, name, place.Path, opts)
		if err != nil {
			return err
		}
	}
	var sum summary
	for _, c := range clones {
		p.printPlan(e, c.Plan)
		results, replaced, removed := planned(c.Plan), "would replace", "would remove"
		if !p.dryRun {
			bar := e.StartProgress("cloning", 0)
			results, err = c.Run(ctx, bar.Set)
			bar.Stop()
			replaced, removed = "replaced", "removed"
		}
		for _, r := range append(c.Plan.Skipped, results...) {
			sum.add(ctx, e, r)
		}
		if err != nil {
			break
		}
		for _, fmri := range c.Changed {
			e.Printf("%s the manifest of %s", replaced, fmri)
		}
		for _, fmri := range c.Extra {
			e.Printf("%s %s", removed, fmri)
		}
	}
	return sum.conclude(e, p.dryRun, err)
}

// choosePublishers returns the source's publishers that -p names. Without it, the destination must have them all.
func (p *pkgrecv) choosePublishers(ctx context.Context, from publish.Source, dir string) ([]string, error) {
	to, err := repo.Open(dir, repo.Options{})
	if err != nil {
		return nil, fmt.Errorf("%w; `pkgrepo create` makes one", err)
	}
	defer to.Close()
	var has [2][]string
	for side, place := range []publish.Source{from, to} {
		overview, err := publish.Describe(ctx, place)
		if err != nil {
			return nil, err
		}
		for _, publisher := range overview.Publishers {
			has[side] = append(has[side], publisher.Name)
		}
	}
	without := func(names, others []string) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "*" || slices.Contains(others, name) })
	}
	unknown, added := without(p.publishers, has[0]), without(has[0], has[1])
	switch {
	case len(unknown) > 0:
		return nil, fmt.Errorf("the source has no publisher %s; it has: %s", strings.Join(unknown, " or "), strings.Join(has[0], ", "))
	case len(p.publishers) == 0 && len(added) > 0:
		return nil, fmt.Errorf("%s lacks the publisher %s; name those to clone with -p, or give -p '*' for all", dir, strings.Join(added, " and "))
	case len(p.publishers) == 0 || slices.Contains(p.publishers, "*"):
		return has[0], nil
	}
	return slices.Compact(slices.Sorted(slices.Values(p.publishers))), nil
}
