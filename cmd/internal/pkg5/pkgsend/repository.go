package pkgsend

import (
	"context"
	"errors"
	"os"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func (p *pkgsend) createCommand() *verb.Command {
	return &verb.Command{
		Name:     "create-repository",
		Summary:  "make a file repository",
		About:    "The repository has version 4. If there is one already, only its properties are set.",
		Examples: []verb.Example{{Purpose: "Make a repository with a default publisher.", Command: "ipsmk pkgsend -s repo create-repository --set-property publisher.prefix=acme"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			properties := verb.AddPropertyFlag(fs)
			return func(ctx context.Context, e *verb.Env, args []string) error {
				l, err := p.location()
				switch {
				case err != nil || p.isNull():
					return err
				case len(args) > 0:
					return verb.Usagef("name the repository with -s, not as an operand")
				case l.URL != "" || l.IsArchive():
					return errors.New("only a file repository is created: a depot makes its own, and an archive is made by its first package")
				}
				if err := e.CreateRepository(ctx, l.Path, properties); !errors.Is(err, os.ErrExist) {
					return err
				}
				return e.WithRepository(l.Path, func(r *repo.Repository) error { return r.SetProperties(ctx, properties) })
			}
		},
	}
}

func (p *pkgsend) refreshCommand() *verb.Command {
	return &verb.Command{
		Name:     "refresh-index",
		Summary:  "bring the index of pkg search up to date",
		About:    `It leaves the catalog alone: "ipsmk repo refresh" lists what was published with --no-catalog.`,
		Examples: []verb.Example{{Purpose: "Let pkg search find what was just published.", Command: "ipsmk pkgsend -s http://localhost:10000 refresh-index"}},
		Run: func(ctx context.Context, e *verb.Env, args []string) error {
			l, err := p.location()
			switch {
			case len(args) > 0:
				return verb.Usagef("it takes no operands")
			case err != nil || p.isNull() || l.IsArchive():
				return err
			}
			to, err := p.destination(e, l, false)
			if err != nil {
				return err
			}
			defer to.Close()
			if d, remote := to.(*depot.Depot); remote {
				return d.RefreshIndex(ctx)
			}
			return to.(*repo.Repository).Index(ctx)
		},
	}
}
