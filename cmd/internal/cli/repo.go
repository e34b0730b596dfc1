package cli

import (
	"cmp"
	"context"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func repoCommand() *command {
	f := &repoFlags{}
	return &command{
		name:    "repo",
		summary: "create, inspect, mend, copy and export repositories",
		about: `These commands work on the repositories of ipsmk and of pkg5 alike. REPO is a folder,
a .p5p archive or a depot's URL. It comes from -s, else from $PKG_REPO, else it is the
first operand.

A PATTERN is pkg's: a name, or its end after a slash, with * and ?, and then perhaps
@VERSION, as precise as you like, or @latest.`,
		examples: []example{
			{"List what a repository holds.", "ipsmk repo list -s repo"},
			{"Pack a product, with all that it needs, into one file.", "ipsmk repo copy -s repo -d acme.p5p -r acme"},
		},
		setup: func(fs *pflag.FlagSet) runFunc {
			fs.StringVarP(&f.location, "repository", "s", "", "the repository `REPO` (default $PKG_REPO)")
			return nil
		},
		subcommands: []*command{
			f.createCommand(), f.addPublisherCommand(), f.listCommand(), f.contentsCommand(), f.verifyCommand(),
			f.refreshCommand(), f.rebuildCommand(), f.removeCommand(), f.copyCommand(), f.exportCommand(),
		},
	}
}

// repoFlags are what all subcommands of repo share.
type repoFlags struct{ location string }

func (f *repoFlags) named() string { return cmp.Or(f.location, os.Getenv("PKG_REPO")) }

// takeOperand lets a subcommand with no other operands have the repository as one.
func (f *repoFlags) takeOperand(args []string) error {
	if len(args) > 1 || len(args) == 1 && f.location != "" {
		return usagef("expected one repository, as the operand or with -s")
	}
	if len(args) == 1 {
		f.location = args[0]
	}
	return nil
}

// shift takes the first operand for the repository if nothing else names one, and returns the rest.
func (f *repoFlags) shift(args []string) []string {
	if f.named() != "" || len(args) == 0 {
		return args
	}
	f.location = args[0]
	return args[1:]
}

// folder returns the path of the repository, for what only a file repository can do.
func (f *repoFlags) folder() (string, error) {
	l, err := parseLocation(f.named())
	if err == nil && (l.url != "" || l.isArchive()) {
		err = usagef("this works on a repository's folder, not on a depot's URL or an archive; `ipsmk repo copy` makes one of either")
	}
	return l.path, err
}

// withRepository calls do with the file repository.
func (f *repoFlags) withRepository(e *env, do func(*repo.Repository) error) error {
	dir, err := f.folder()
	if err != nil {
		return err
	}
	opts, err := e.repoOptions()
	if err != nil {
		return err
	}
	r, err := repo.Open(dir, opts)
	if err != nil {
		return err
	}
	defer r.Close()
	return do(r)
}

// withSource calls do with the repository, of any kind, for reading.
func (f *repoFlags) withSource(web *httpFlags, do func(publish.Source) error) error {
	from, err := openSource(f.named(), web)
	if err != nil {
		return err
	}
	defer from.Close()
	return do(from)
}

func (f *repoFlags) createCommand() *command {
	return &command{
		name:     "create",
		operands: "[REPO]",
		summary:  "make an empty file repository",
		about:    `create makes a repository in a new or empty folder. send and copy do that themselves.`,
		examples: []example{{"Make a repository with a default publisher.", "ipsmk repo create --publisher example.com repo"}},
		setup: func(fs *pflag.FlagSet) runFunc {
			publisher := fs.String("publisher", "", "with the default publisher `NAME`")
			settings := fs.StringArray("set-property", nil, "with the property `SECTION.NAME=VALUE` (repeatable)")
			return func(ctx context.Context, e *env, args []string) error {
				if err := f.takeOperand(args); err != nil {
					return err
				}
				properties := map[string]string{}
				for _, setting := range *settings {
					name, value, ok := strings.Cut(setting, "=")
					if !ok {
						return usagef("--set-property %s: write SECTION.NAME=VALUE", setting)
					}
					properties[name] = value
				}
				if *publisher != "" {
					delete(properties, "publisher/prefix")
					properties["publisher.prefix"] = *publisher
				}
				dir, err := f.folder()
				if err != nil {
					return err
				}
				opts, err := e.repoOptions()
				if err != nil {
					return err
				}
				return repo.Create(ctx, dir, properties, opts)
			}
		},
	}
}

func (f *repoFlags) addPublisherCommand() *command {
	return &command{
		name:     "add-publisher",
		operands: "[REPO] NAME...",
		summary:  "add publishers to a file repository",
		about:    `add-publisher adds empty publishers. The first of a repository becomes its default.`,
		examples: []example{{"Add a second publisher.", "ipsmk repo add-publisher -s repo nightly.example.com"}},
		setup: func(*pflag.FlagSet) runFunc {
			return func(ctx context.Context, e *env, names []string) error {
				if names = f.shift(names); len(names) == 0 {
					return usagef("name the repository, and a publisher")
				}
				return f.withRepository(e, func(r *repo.Repository) error {
					failed := 0
					for _, name := range names {
						if err := r.AddPublisher(ctx, name); err != nil {
							e.report(err)
							failed++
						}
					}
					return outcome(len(names)-failed, failed)
				})
			}
		},
	}
}

func (f *repoFlags) exportCommand() *command {
	return &command{
		name:     "export",
		operands: "[REPO] DIR",
		summary:  "write a tree that a plain web server can serve to pkg",
		about: `export writes a file for each URL that pkg asks a depot for, so that nginx or a CDN
can be the origin. The server must answer a folder's URL with its index.html. Run again,
export brings DIR up to date while it is being served. On one file system it makes hard
links, and so takes no room.`,
		examples: []example{{"Put a repository on a web site.", "ipsmk repo export -s repo /var/www/pkg"}},
		setup: func(*pflag.FlagSet) runFunc {
			return func(ctx context.Context, e *env, args []string) error {
				if len(args) == 2 && f.location == "" {
					f.location, args = args[0], args[1:]
				}
				if len(args) != 1 {
					return usagef("name the repository, and one folder to export to")
				}
				return f.withRepository(e, func(r *repo.Repository) error {
					fmris, err := r.Export(ctx, args[0])
					if err == nil {
						e.notef("%s exported to %s", count(len(fmris), "package"), args[0])
					}
					return err
				})
			}
		},
	}
}
