package cli

import (
	"cmp"
	"context"
	"errors"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/repo"
)

func (p *pkgsend) createCommand() *command {
	return &command{
		name:     "create-repository",
		summary:  "make a file repository",
		about:    "The repository has version 4. If there is one already, only its properties are set.",
		examples: []example{{"Make a repository with a default publisher.", "ipsmk pkgsend -s repo create-repository --set-property publisher.prefix=acme"}},
		setup: func(fs *pflag.FlagSet) runFunc {
			settings := fs.StringArray("set-property", nil, "set a property: `SECTION.NAME=VALUE` (repeatable)")
			return func(ctx context.Context, e *env, args []string) error {
				properties := make(map[string]string)
				for _, setting := range *settings {
					name, value, ok := strings.Cut(setting, "=")
					if !ok || !strings.Contains(name, ".") {
						return usagef("--set-property %s: write SECTION.NAME=VALUE", setting)
					}
					properties[name] = value
				}
				l, err := p.location()
				opts, dateErr := e.repoOptions()
				switch err = cmp.Or(err, dateErr); {
				case err != nil || p.isNull():
					return err
				case len(args) > 0:
					return usagef("name the repository with -s, not as an operand")
				case l.url != "" || l.isArchive():
					return errors.New("only a file repository is created: a depot makes its own, and an archive is made by its first package")
				}
				if err = repo.Create(ctx, l.path, properties, opts); !errors.Is(err, os.ErrExist) {
					return err
				}
				r, err := repo.Open(l.path, opts)
				if err != nil {
					return err
				}
				return errors.Join(r.SetProperties(ctx, properties), r.Close())
			}
		},
	}
}

func (p *pkgsend) refreshCommand() *command {
	return &command{
		name:     "refresh-index",
		summary:  "bring the index of pkg search up to date",
		about:    `It leaves the catalog alone: "ipsmk repo refresh" lists what was published with --no-catalog.`,
		examples: []example{{"Let pkg search find what was just published.", "ipsmk pkgsend -s http://localhost:10000 refresh-index"}},
		setup: func(*pflag.FlagSet) runFunc {
			return func(ctx context.Context, e *env, args []string) error {
				l, err := p.location()
				switch {
				case len(args) > 0:
					return usagef("it takes no operands")
				case err != nil || p.isNull() || l.isArchive():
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
			}
		},
	}
}
