package pkgrepo

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// upkeepCommand returns rebuild, or refresh.
func (t *tool) upkeepCommand(rebuild bool) *verb.Command {
	c := &verb.Command{
		Name:     "refresh",
		Summary:  "add to the catalog and the search index the packages they lack",
		Examples: []verb.Example{t.example("List what was published with --no-catalog.", "refresh -s repo")},
	}
	if rebuild {
		c.Name, c.Summary = "rebuild", "make the catalog and the search index anew"
		c.Examples = []verb.Example{t.example("Mend a damaged catalog.", "rebuild -s repo")}
	}
	c.About = "A package that is not whole is named and left out, and the exit code is then 3. A depot is asked to do the work itself."
	c.Setup = func(fs *pflag.FlagSet) verb.RunFunc {
		u, p := publish.Upkeep{Rebuild: rebuild}, addPublisherFlag(fs, onlyPublisher)
		fs.BoolVar(&u.NoCatalog, "no-catalog", false, "leave the catalog as it is")
		fs.BoolVar(&u.NoIndex, "no-index", false, "make no search index")
		web := verb.AddHTTPFlags(fs)
		return t.Alone(func(ctx context.Context, e *verb.Env) error {
			if l, _ := t.Location(); l.URL != "" {
				return t.Read(web, func(from publish.Source) error { return maintain(ctx, e, from, p, u) })
			}
			return t.Change(e, func(r *repo.Repository) error { return maintain(ctx, e, r, p, u) })
		})
	}
	return c
}

// maintain does the upkeep of a depot or a file repository.
func maintain(ctx context.Context, e *verb.Env, place publish.Source, p *publisherFlag, u publish.Upkeep) error {
	chosen, status, err := p.choose(ctx, e, place)
	if err != nil {
		return err
	}
	for _, publisher := range chosen {
		u.Publisher = publisher.Name
		var skipped []error
		switch place := place.(type) {
		case *depot.Depot:
			err = place.Maintain(ctx, u)
		case *repo.Repository:
			_, skipped, err = place.Maintain(ctx, u)
		}
		for _, fault := range skipped {
			if errors.Is(fault, fs.ErrInvalid) {
				e.Warn(fault) // a stray file, and no package
			} else {
				e.Report(fault)
				status = verb.ExitPartial
			}
		}
		if err != nil {
			return err
		}
	}
	return status
}

func (t *tool) removeCommand() *verb.Command {
	return &verb.Command{
		Name:     "remove",
		Operands: "PATTERN...",
		Summary:  "remove packages, and the payloads that no package needs",
		About: `If any pattern matches nothing, or a name without * or ? matches two packages of one
publisher, nothing is removed.`,
		Examples: []verb.Example{t.example("See what would go.", "remove -n -s repo ACMEd@1.0")},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			dryRun := fs.BoolP("dry-run", "n", false, "show the packages that would go, and remove nothing")
			day := fs.StringP("date", "d", "", "only the versions that were published on the day `YYYYMMDD`")
			p := addPublisherFlag(fs, onlyPublisher)
			return func(ctx context.Context, e *verb.Env, args []string) error {
				patterns := t.Shift(args)
				_, dayErr := time.Parse("20060102", *day)
				switch {
				case len(patterns) == 0:
					return verb.Usagef("name the packages to remove")
				case *day != "" && dayErr != nil:
					return verb.Usagef("-d %s: write a day as YYYYMMDD", *day)
				}
				return t.Change(e, func(r *repo.Repository) error {
					s, err := p.pick(ctx, e, r, patterns)
					if err != nil {
						return err
					}
					if err := cmp.Or(s.unmatched, publish.CheckUnambiguousByPublisher(s.fmris, patterns...)); err != nil {
						return errors.Join(err, errors.New("nothing is removed"))
					}
					fmris := slices.DeleteFunc(s.fmris, func(f ips.FMRI) bool { return !strings.HasPrefix(f.Version.Timestamp, *day) })
					return cmp.Or(remove(ctx, e, r, fmris, *dryRun), s.status)
				})
			}
		},
	}
}

func remove(ctx context.Context, e *verb.Env, r *repo.Repository, fmris []ips.FMRI, dryRun bool) error {
	done := "removed"
	if dryRun {
		done = "would be removed"
	} else if len(fmris) > 0 {
		if _, _, err := r.Remove(ctx, fmris); err != nil {
			return err
		}
	}
	e.Printf("%s %s", verb.Count(len(fmris), "package"), done)
	for _, f := range fmris {
		f.Version.Build = ""
		e.Printf("\t%s", f)
	}
	return nil
}
