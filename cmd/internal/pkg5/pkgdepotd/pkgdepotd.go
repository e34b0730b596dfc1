// Package pkgdepotd is the stand-in for pkg.depotd(8). It turns that program's
// flags into those of "ipsmk serve".
package pkgdepotd

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// Command returns pkg.depotd, which runs serve.
func Command(serve *verb.Command) *verb.Command {
	return &verb.Command{
		Name:    "pkg.depotd",
		Summary: "serve a file repository, with pkg.depotd's flags",
		About: `This is "ipsmk serve" with the flags of pkg.depotd(8). As there, it takes packages
unless it is given --readonly or --mirror, and makes the repository if there is none.

It differs in three ways. It listens on loopback unless -a says otherwise. It takes
packages only from this host; "ipsmk serve" can give other hosts a token. And it stays
in the foreground, as pkg.depotd does under PKGDEPOT_CONTROLLER=1.`,
		Examples: []verb.Example{{Purpose: "Serve a repository to the network.", Command: "ipsmk pkg.depotd -d repo -a 0.0.0.0 -p 7878 --readonly"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := declare(fs)
			return func(ctx context.Context, e *verb.Env, args []string) error {
				if f.onlyCheck {
					return nil
				}
				if err := f.complete(fs, args); err != nil {
					return err
				}
				if err := f.prepare(ctx, e); err != nil || f.exitReady || f.rebuild || f.refreshIndex {
					return err
				}
				return serve.Execute(ctx, e, nil, f.serveArgs(e))
			}
		},
	}
}

// complete fills in what the configuration file and the environment say, and checks the whole.
func (f *flags) complete(fs *pflag.FlagSet, operands []string) error {
	// "--readonly true" is how some builds write it.
	if len(operands) > 0 && !(f.readonly && slices.Equal(operands, []string{"true"})) {
		return verb.Usagef("%q is no flag, and pkg.depotd takes no operands; name the repository with -d", operands[0])
	}
	if err := applyConfig(fs, f.config); err != nil {
		return err
	}
	f.repo = cmp.Or(f.repo, os.Getenv("PKG_REPO"))
	for _, name := range []string{"llmirror", "image-root", "nasty"} {
		if fs.Changed(name) {
			return verb.Usagef("ipsmk has no --%s; leave it out, or run pkg5's pkg.depotd", name)
		}
	}
	switch {
	case f.repo == "":
		return verb.Usagef("name the repository with -d or PKG_REPO")
	case f.rebuild && (f.addContent || f.refreshIndex):
		return verb.Usagef("--rebuild does the work of --add-content and --refresh-index; give it alone")
	case (f.rebuild || f.addContent) && (f.readonly || f.mirror), f.refreshIndex && f.mirror:
		return verb.Usagef("--rebuild, --add-content and --refresh-index write to the repository, which --readonly and --mirror forbid")
	case (f.cert == "") != (f.key == ""):
		return verb.Usagef("give --ssl-cert-file and --ssl-key-file together")
	case f.dialog != "builtin":
		return verb.Usagef("--ssl-dialog %s: ipsmk reads only a key that has no passphrase; remove it with: openssl pkey", f.dialog)
	}
	return nil
}

// prepare makes the repository, and does the upkeep that the flags ask for.
func (f *flags) prepare(ctx context.Context, e *verb.Env) error {
	l, err := verb.ParseFileRepository(f.repo)
	if err != nil {
		return err
	}
	if f.readonly || f.mirror {
		return e.WithRepository(l.Path, func(*repo.Repository) error { return nil }) // it must be there
	}
	if err := e.CreateRepository(ctx, l.Path, f.properties); !errors.Is(err, os.ErrExist) {
		return err
	}
	return e.WithRepository(l.Path, func(r *repo.Repository) error { return f.maintain(ctx, e, r) })
}

func (f *flags) maintain(ctx context.Context, e *verb.Env, r *repo.Repository) (err error) {
	var skipped []error
	if len(f.properties) > 0 {
		err = r.SetProperties(ctx, f.properties)
	}
	if err == nil && f.rebuild {
		_, skipped, err = r.Rebuild(ctx)
	} else if err == nil && f.addContent {
		_, skipped, err = r.Refresh(ctx)
	}
	e.Warn(errors.Join(skipped...))
	if err == nil && (f.rebuild || f.addContent || f.refreshIndex) {
		err = r.Index(ctx)
	}
	return err
}

// metadataOperations are those that a mirror, which has only payloads to give, leaves out.
var metadataOperations = []string{"catalog", "manifest", "info", "p5i", "search"}

func (f *flags) serveArgs(e *verb.Env) []string {
	port := 80
	if f.cert != "" {
		port = 443
	}
	if f.port >= 0 {
		port = f.port
	}
	if f.accessLog == "" && !verb.IsTerminal(e.Stdout) {
		f.accessLog = "none"
	}
	if f.address == "" {
		e.Notef("%s: listening on loopback only; -a 0.0.0.0 serves the network", e.Name)
	}
	args := []string{"--repository", f.repo, "--port", strconv.Itoa(port)}
	add := func(flag, value string) {
		if value != "" {
			args = append(args, flag, value)
		}
	}
	add("--address", f.address)
	add("--log-access", cmp.Or(f.accessLog, "stdout"))
	add("--log-errors", f.errorLog)
	add("--cert", f.cert)
	add("--key", f.key)
	add("--url", f.proxyBase)
	switch {
	case f.mirror:
		f.disabled = append(f.disabled, metadataOperations...)
	case f.readonly:
		add("--publisher", f.properties["publisher.prefix"])
	default:
		args = append(args, "--writable")
	}
	for _, operation := range f.disabled {
		add("--disable-ops", operation)
	}
	return args
}
