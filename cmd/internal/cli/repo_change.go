package cli

import (
	"cmp"
	"context"
	"errors"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func (f *repoFlags) refreshCommand() *verb.Command {
	return &verb.Command{
		Name:     "refresh",
		Operands: "[REPO]",
		Summary:  "put the packages that are not yet listed into the catalog",
		About: `refresh lists the packages that were published with --no-catalog, in one write that
clients pick up with an ordinary refresh. A package that is not whole is named and left
out. It then makes the index that pkg search reads. A depot is asked to do the same.`,
		Examples: []verb.Example{{Purpose: "End a parallel build.", Command: "ipsmk repo refresh -s repo"}},
		Setup:    f.relist((*repo.Repository).Refresh, (*depot.Depot).Refresh, "added to the catalog"),
	}
}

func (f *repoFlags) rebuildCommand() *verb.Command {
	return &verb.Command{
		Name:     "rebuild",
		Operands: "[REPO]",
		Summary:  "make the catalog anew from the manifests",
		About: `rebuild replaces the catalog, in one step, with one made from the manifests alone.
Clients then fetch it whole. A package that is not whole is named and left out. It then
makes the index that pkg search reads. A depot is asked to do the same.`,
		Examples: []verb.Example{{Purpose: "Mend a damaged catalog.", Command: "ipsmk repo rebuild -s repo"}},
		Setup:    f.relist((*repo.Repository).Rebuild, (*depot.Depot).Rebuild, "in the new catalog"),
	}
}

// relist is the setup of refresh and of rebuild.
func (f *repoFlags) relist(
	local func(*repo.Repository, context.Context) ([]ips.FMRI, []error, error),
	remote func(*depot.Depot, context.Context) error,
	where string,
) func(*pflag.FlagSet) verb.RunFunc {
	return func(fs *pflag.FlagSet) verb.RunFunc {
		noIndex := fs.Bool("no-index", false, "make no search index for a file repository")
		web := verb.AddHTTPFlags(fs)
		return f.Alone(func(ctx context.Context, e *verb.Env) error {
			if l, _ := f.Location(); l.URL != "" {
				return f.Read(web, func(from publish.Source) error { return remote(from.(*depot.Depot), ctx) })
			}
			return f.Change(e, func(r *repo.Repository) error {
				added, skipped, err := local(r, ctx)
				e.Report(errors.Join(skipped...))
				if err != nil {
					return err
				}
				e.Notef("%s %s", verb.Count(len(added), "package"), where)
				if !*noIndex {
					err = r.Index(ctx)
				}
				return cmp.Or(err, verb.Outcome(len(added), len(skipped)))
			})
		})
	}
}

func (f *repoFlags) removeCommand() *verb.Command {
	return &verb.Command{
		Name:     "remove",
		Operands: "[REPO] PATTERN...",
		Summary:  "remove packages, and the payloads that no package needs",
		About: `remove takes every version that matches out of a file repository, and then frees
the payloads that no manifest names. If any pattern matches nothing, or a name without
* or ? matches several packages, nothing is removed.`,
		Examples: []verb.Example{
			{Purpose: "See what would go.", Command: "ipsmk repo remove -n -s repo 'ACMEd@1.0'"},
			{Purpose: "Free the payloads that nothing needs.", Command: "ipsmk repo remove --unreferenced -s repo"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			c := addChoice(fs)
			dryRun := fs.BoolP("dry-run", "n", false, "show the packages that would go, and remove nothing")
			unreferenced := fs.Bool("unreferenced", false, "with no PATTERN: only free the payloads")
			return func(ctx context.Context, e *verb.Env, patterns []string) error {
				patterns = f.Shift(patterns)
				if len(patterns) == 0 && (!*unreferenced || *dryRun || len(c.publishers) > 0) {
					return verb.Usagef("name the repository and the packages to remove, or give --unreferenced alone")
				}
				return f.Change(e, func(r *repo.Repository) error { return c.remove(ctx, e, r, patterns, *dryRun) })
			}
		},
	}
}

func (c *choice) remove(ctx context.Context, e *verb.Env, r *repo.Repository, patterns []string, dryRun bool) error {
	var fmris []ips.FMRI
	if !dryRun {
		if err := r.Recover(ctx); err != nil {
			return err
		}
	}
	if len(patterns) > 0 {
		var status, err error
		fmris, status, err = c.pick(ctx, e, r, patterns)
		if err != nil {
			return err
		}
		if status != nil {
			return errors.New("nothing is removed")
		}
		if err := publish.CheckUnambiguous(fmris, patterns...); err != nil {
			return err
		}
	}
	if dryRun {
		for _, fmri := range fmris {
			e.Printf("would remove %s", fmri)
		}
		return nil
	}
	payloads, size, err := r.Remove(ctx, fmris)
	if err != nil {
		return err
	}
	for _, fmri := range fmris {
		e.Printf("removed %s", fmri)
	}
	e.Notef("%s and %s removed, %s freed", verb.Count(len(fmris), "package"), verb.Count(payloads, "payload"), verb.ByteSize(size))
	return nil
}
