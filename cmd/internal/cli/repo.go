package cli

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgrecv"
	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgrepo"
	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func repoCommand() *verb.Command {
	f := &repoFlags{}
	return &verb.Command{
		Name:    "repo",
		Summary: "create, inspect, mend, copy and export repositories",
		About: `These commands work on the repositories of ipsmk and of pkg5 alike. REPO is a folder,
a .p5p archive or a depot's URL. It comes from -s, else from $PKG_REPO, else it is the
first operand.

A PATTERN is pkg's: a name, its end after a slash, or a whole name with * and ?. It may
end in @VERSION, as precise as you like, or @latest.`,
		Examples: []verb.Example{
			{Purpose: "List what a repository holds.", Command: "ipsmk repo list -s repo"},
			{Purpose: "Pack a product, with all that it needs, into one file.", Command: "ipsmk repo copy -s repo -d acme.p5p -r acme"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			fs.StringVarP(&f.Given, "repository", "s", "", "the repository `REPO` (default $PKG_REPO)")
			return nil
		},
		Subcommands: append([]*verb.Command{
			f.createCommand(), f.addPublisherCommand(), f.listCommand(), f.contentsCommand(), f.verifyCommand(),
			f.refreshCommand(), f.rebuildCommand(), f.removeCommand(), f.copyCommand(), pkgrecv.CloneVerb(&f.RepoFlag), f.exportCommand(),
		}, pkgrepo.Verbs(&f.RepoFlag)...),
	}
}

// repoFlags are what all subcommands of repo share.
type repoFlags struct{ verb.RepoFlag }

func (f *repoFlags) createCommand() *verb.Command {
	return &verb.Command{
		Name:     "create",
		Operands: "[REPO]",
		Summary:  "make an empty file repository",
		About:    `create makes a repository in a new or empty folder. send and copy do that themselves.`,
		Examples: []verb.Example{{Purpose: "Make a repository with a default publisher.", Command: "ipsmk repo create --publisher example.com repo"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			publisher := fs.String("publisher", "", "with the default publisher `NAME`")
			properties := verb.AddPropertyFlag(fs)
			return f.Alone(func(ctx context.Context, e *verb.Env) error {
				if *publisher != "" {
					properties["publisher.prefix"] = *publisher
				}
				dir, err := f.Folder()
				if err != nil {
					return err
				}
				return e.CreateRepository(ctx, dir, properties)
			})
		},
	}
}

func (f *repoFlags) addPublisherCommand() *verb.Command {
	return &verb.Command{
		Name:     "add-publisher",
		Operands: "[REPO] NAME...",
		Summary:  "add publishers to a file repository",
		About:    `add-publisher adds empty publishers. The first of a repository becomes its default.`,
		Examples: []verb.Example{{Purpose: "Add a second publisher.", Command: "ipsmk repo add-publisher -s repo nightly.example.com"}},
		Run: func(ctx context.Context, e *verb.Env, names []string) error {
			names = f.Shift(names)
			if len(names) == 0 {
				return verb.Usagef("name the repository, and a publisher")
			}
			return f.Change(e, func(r *repo.Repository) error {
				return pkgrepo.AddPublishers(ctx, e, r, names)
			})
		},
	}
}

func (f *repoFlags) exportCommand() *verb.Command {
	return &verb.Command{
		Name:     "export",
		Operands: "[REPO] DIR",
		Summary:  "write a tree that a plain web server can serve to pkg",
		About: `export writes a file for each URL that pkg asks a depot for, so that nginx or a CDN
can be the origin. The server must answer a folder's URL with its index.html. Run again,
export brings DIR up to date while it is being served. On one file system it makes hard
links, and so takes no room.

With --pages it also writes the pages that "ipsmk serve" has for people, less search,
with a feed of new packages. Later exports keep them up to date.`,
		Examples: []verb.Example{{Purpose: "Put a repository on a web site.", Command: "ipsmk repo export -s repo /var/www/pkg"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			pages := fs.Bool("pages", false, "also write pages for people")
			url := fs.String("url", "", "the `URL` at which DIR is served, for the pages to name; implies --pages")
			return func(ctx context.Context, e *verb.Env, args []string) error {
				if len(args) == 2 && f.Given == "" {
					f.Given, args = args[0], args[1:]
				}
				if len(args) != 1 {
					return verb.Usagef("name the repository, and one folder to export to")
				}
				if err := checkSiteURL(*url); err != nil {
					return err
				}
				return f.Change(e, func(r *repo.Repository) error {
					export := r.Export
					if *pages || *url != "" {
						export = func(ctx context.Context, dir string) ([]ips.FMRI, error) { return r.ExportWithPages(ctx, dir, *url) }
					}
					fmris, err := export(ctx, args[0])
					if err == nil {
						e.Notef("%s exported to %s", verb.Count(len(fmris), "package"), args[0])
					}
					return err
				})
			}
		},
	}
}
