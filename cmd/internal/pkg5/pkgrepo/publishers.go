package pkgrepo

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func (t *tool) createCommand() *verb.Command {
	return &verb.Command{
		Name:     "create",
		Operands: "[REPO]",
		Summary:  "make a repository in a new or empty folder",
		Examples: []verb.Example{t.example("Make a repository.", "create repo")},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			version := fs.Int("version", 4, "with the layout of version `N`: 4, or 3, which holds one publisher")
			create := t.Alone(func(ctx context.Context, e *verb.Env) error {
				dir, err := t.Folder()
				if err != nil {
					return err
				}
				return e.CreateRepository(ctx, dir, map[string]string{"repository.version": strconv.Itoa(*version)})
			})
			return func(ctx context.Context, e *verb.Env, args []string) error {
				if len(args) > 0 {
					t.Given, args = args[0], args[1:]
				}
				return create(ctx, e, args)
			}
		},
	}
}

// withPublishers calls do with the file repository and the operands, which are legal names of publishers.
func (t *tool) withPublishers(e *verb.Env, args []string, do func(r *repo.Repository, names []string) error) error {
	names := t.Shift(args)
	_, err := t.Folder()
	if err != nil {
		return err
	}
	if len(names) == 0 {
		return verb.Usagef("name a publisher")
	}
	for _, name := range names {
		err = errors.Join(err, ips.CheckPublisher(name))
	}
	if err != nil {
		return err
	}
	return t.Change(e, func(r *repo.Repository) error { return do(r, names) })
}

func (t *tool) addPublisherCommand() *verb.Command {
	return &verb.Command{
		Name:     "add-publisher",
		Operands: "NAME...",
		Summary:  "add publishers; the first of a repository becomes its default",
		Examples: []verb.Example{t.example("Add a publisher.", "add-publisher -s repo example.com")},
		Run: func(ctx context.Context, e *verb.Env, args []string) error {
			return t.withPublishers(e, args, func(r *repo.Repository, names []string) error { return AddPublishers(ctx, e, r, names) })
		},
	}
}

// AddPublishers adds each publisher that it can, and reports the others.
func AddPublishers(ctx context.Context, e *verb.Env, r *repo.Repository, names []string) error {
	failed := 0
	for _, name := range names {
		if err := r.AddPublisher(ctx, name); err != nil {
			e.Report(err)
			failed++
		}
	}
	return verb.Outcome(len(names)-failed, failed)
}

func (t *tool) removePublisherCommand() *verb.Command {
	return &verb.Command{
		Name:     "remove-publisher",
		Operands: "NAME...",
		Summary:  "remove publishers from a file repository, with their packages",
		About: `remove-publisher removes nothing if one of the publishers is unknown. If the default
publisher goes and only one is left, that one becomes the default.`,
		Examples: []verb.Example{t.example("See how much would go.", "remove-publisher -n -s repo nightly")},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			dryRun := fs.BoolP("dry-run", "n", false, "show what would go, and remove nothing")
			fs.Bool("synchronous", false, "no effect: the files are always gone when the command ends")
			return func(ctx context.Context, e *verb.Env, args []string) error {
				return t.withPublishers(e, args, func(r *repo.Repository, names []string) error { return removePublishers(ctx, e, r, names, *dryRun) })
			}
		},
	}
}

func removePublishers(ctx context.Context, e *verb.Env, r *repo.Repository, names []string, dryRun bool) error {
	overview, err := r.Overview(ctx)
	if err != nil {
		return err
	}
	for _, name := range names {
		if !slices.Contains(namesOf(overview.Publishers), name) {
			err = errors.Join(err, errors.New("there is no publisher "+name+", so nothing is removed; info lists them"))
		}
	}
	before, defaultErr := r.DefaultPublisher(ctx)
	if err := errors.Join(err, defaultErr); err != nil {
		return err
	}
	done := "would remove"
	if !dryRun {
		done = "removed"
		if err := r.RemovePublishers(ctx, names...); err != nil {
			return err
		}
	}
	for _, p := range overview.Publishers {
		if slices.Contains(names, p.Name) {
			e.Printf("%s %s, with %s", done, p.Name, verb.Count(p.Packages, "package"))
		}
	}
	after, err := r.DefaultPublisher(ctx)
	if err == nil && after != before {
		e.Printf("the default publisher is now %s", cmp.Or(after, "unset"))
	}
	return err
}

func (t *tool) infoCommand() *verb.Command {
	return &verb.Command{
		Name:     "info",
		Summary:  "list the publishers, with their numbers of packages",
		About:    `info prints each publisher with its number of package names, its status, and the time when its catalog last changed.`,
		Examples: []verb.Example{t.example("Sum up a repository.", "info -s repo")},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			out, p, web := t.addListing(fs), addPublisherFlag(fs, onlyPublisher), verb.AddHTTPFlags(fs)
			return t.Alone(func(ctx context.Context, e *verb.Env) error {
				return t.Read(web, func(from publish.Source) error {
					chosen, status, err := p.choose(ctx, e, from)
					if err != nil {
						return err
					}
					printInfo(e, out, chosen)
					return status
				})
			})
		},
	}
}

func printInfo(e *verb.Env, out *listing, publishers []publish.Publisher) {
	var rows [][]cell
	for _, p := range publishers {
		updated := ""
		if !p.Updated.IsZero() {
			updated = isoTime(p.Updated) + "Z"
		}
		rows = append(rows, []cell{text(p.Name), text(strconv.Itoa(p.Packages)), text(p.Status), text(updated)})
	}
	out.print(e, []column{
		{"publisher", "PUBLISHER", widest(namesOf(publishers))}, {"packages", "PACKAGES", 0}, {"status", "STATUS", 16}, {"updated", "UPDATED", 0},
	}, rows)
}

// isoTime writes a time as Python does: with six digits for a fraction of a second, or with none.
func isoTime(t time.Time) string {
	if t.Nanosecond() == 0 {
		return t.Format("2006-01-02T15:04:05")
	}
	return t.Format("2006-01-02T15:04:05.000000")
}
