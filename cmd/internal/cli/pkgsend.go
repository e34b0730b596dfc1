package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// pkgsend holds the flags that all of pkgsend's subcommands take.
type pkgsend struct {
	repo  string
	debug []string
	web   *httpFlags
}

func pkgsendCommand() *command {
	p := &pkgsend{}
	c := &command{
		name:    "pkgsend",
		summary: "publish manifests, as pkgsend does",
		about: `pkgsend takes the subcommands, flags and variables of pkgsend(1), and gives its output
and exit codes. Run through a link named pkgsend, ipsmk is this command.

REPO is a file repository, the URL of a depot, a .p5p archive, or null: to check and
publish nothing. It comes from -s, before or after the subcommand, or from PKG_REPO.`,
		examples: []example{{
			"Turn what a build has installed into one file that pkg installs.",
			"ipsmk pkgsend generate destdir > app.p5m\nipsmk pkgsend -s app.p5p publish -d destdir --fmri pkg://acme/app@1.0 app.p5m",
		}},
		setup: func(fs *pflag.FlagSet) runFunc {
			fs.StringVarP(&p.repo, "repository", "s", "", "publish to `REPO` (default $PKG_REPO)")
			fs.StringArrayVarP(&p.debug, "debug", "D", nil, "with the `VALUE` allow-timestamp, publish keeps the timestamp of pkg.fmri")
			p.web = addHTTPFlags(fs)
			return nil
		},
		subcommands: []*command{
			pkgsendGenerateCommand(), p.publishCommand(),
			p.openCommand(), p.addCommand(), p.includeCommand(), p.importCommand(), p.closeCommand(),
			p.createCommand(), p.refreshCommand(),
		},
	}
	c.subcommands = append(c.subcommands, &command{name: "help", hidden: true, setup: func(*pflag.FlagSet) runFunc {
		return func(_ context.Context, e *env, _ []string) error {
			flags, _ := c.declare(nil)
			c.writeHelp(e.stdout, strings.TrimSuffix(e.name, " help"), flags)
			return nil
		}
	}})
	return c
}

// repository returns REPO as it was given, or "".
func (p *pkgsend) repository() string { return cmp.Or(p.repo, os.Getenv("PKG_REPO")) }

// isNull reports whether REPO is the one that takes everything and keeps nothing.
func (p *pkgsend) isNull() bool { return strings.HasPrefix(p.repository(), "null:") }

func (p *pkgsend) location() (location, error) {
	if p.repository() == "" {
		return location{}, usagef("name the repository with -s or PKG_REPO")
	}
	if p.isNull() {
		return location{}, nil
	}
	return parseLocation(p.repository())
}

// destination opens a repository. As in pkgsend, a folder must be one already.
func (p *pkgsend) destination(e *env, l location, noCatalog bool) (publish.Destination, error) {
	opts, err := e.repoOptions()
	if err != nil {
		return nil, err
	}
	opts.Create, opts.NoCatalog, p.web.options.NoCatalog = l.isArchive(), noCatalog, noCatalog
	to, err := l.open(p.web, opts)
	if errors.Is(err, fs.ErrNotExist) && l.url == "" && !l.isArchive() {
		err = fmt.Errorf("there is no repository at %s; make one with: pkgsend -s %[1]s create-repository --set-property publisher.prefix=NAME", l.path)
	}
	return to, err
}

// qualify gives an FMRI the destination's default publisher, if it names none.
func qualify(ctx context.Context, e *env, l location, to publish.Destination, fmri ips.FMRI) (_ ips.FMRI, err error) {
	if fmri.Publisher == "" {
		fmri.Publisher, err = to.DefaultPublisher(ctx)
	}
	if fmri.Publisher != "" || err != nil {
		return fmri, err
	}
	if _, err := os.Stat(l.path); err != nil && l.isArchive() {
		e.notef("%s: the publisher is %q; write pkg://PUBLISHER/%s for another", e.name, firstPublisher, fmri.Name)
		fmri.Publisher = firstPublisher
		return fmri, nil
	}
	return fmri, fmt.Errorf("%s names no publisher, and the repository has no default one; write pkg://PUBLISHER/%s", fmri, fmri.Name)
}

// send publishes one package, changed or not, and prints what pkgsend does.
func (p *pkgsend) send(ctx context.Context, e *env, l location, pkg publish.Package, at time.Time, noCatalog bool) error {
	to, err := p.destination(e, l, noCatalog)
	if err != nil {
		return err
	}
	defer func() { e.warn(to.Close()) }()
	if pkg.FMRI, err = qualify(ctx, e, l, to, pkg.FMRI); err != nil {
		return err
	}
	bar := e.startProgress("sending", 0)
	results, err := publish.Send(ctx, to, []publish.Package{pkg}, publish.Options{Force: true, Time: at, Progress: bar.set})
	bar.stop()
	if err != nil {
		return err
	}
	if results[0].Err == nil {
		printPublished(e, l, results[0].FMRI)
	}
	return results[0].Err
}

// printPublished prints pkgsend's two lines, whose order depends on the kind of repository.
func printPublished(e *env, l location, fmri ips.FMRI) {
	if l.url != "" {
		e.printf("PUBLISHED\n%s", fmri)
	} else {
		e.printf("%s\nPUBLISHED", fmri)
	}
}

// addCatalogFlags declares the flags that publish and close share.
func addCatalogFlags(fs *pflag.FlagSet) (noCatalog *bool) {
	fs.Bool("no-index", false, "has no effect, as in pkgsend")
	return fs.Bool("no-catalog", false, "leave the package out of the catalog until a refresh")
}

func (p *pkgsend) publishCommand() *command {
	return &command{
		name:     "publish",
		operands: "[MANIFEST...]",
		summary:  "publish one package from its manifests",
		about: `The manifests, or standard input, together are one package, which their pkg.fmri or
--fmri names. It is published even if it is unchanged, under a new timestamp. With no -d
or -b, a payload's name is the path of its file.`,
		examples: []example{{"Publish, keeping the times of Python files.", `ipsmk pkgsend -s repo publish -d proto -T '*.py' app.p5m`}},
		setup: func(fs *pflag.FlagSet) runFunc {
			in := addInputFlags(fs)
			fs.StringArrayVarP(&in.bundles, "bundle", "b", nil, "also take payloads from `BUNDLE`: a folder, tar file or SVR4 package (repeatable)")
			name := fs.String("fmri", "", "publish as `FMRI`, in place of the manifest's pkg.fmri")
			fs.Bool("fmri-in-manifest", false, "has no effect, as in pkgsend")
			noCatalog := addCatalogFlags(fs)
			return func(ctx context.Context, e *env, args []string) error {
				l, err := p.location()
				if err != nil {
					return err
				}
				defer in.close()
				pkg, err := p.readPackage(ctx, e, in, *name, args)
				if err != nil {
					return err
				}
				if p.isNull() {
					printPublished(e, l, pkg.FMRI)
					return nil
				}
				at, err := sourceDate()
				if err != nil {
					return err
				}
				return p.send(ctx, e, l, pkg, at, *noCatalog)
			}
		},
	}
}

func (p *pkgsend) readPackage(ctx context.Context, e *env, in *pkgsendInput, name string, manifests []string) (pkg publish.Package, err error) {
	actions, err := readManifests(e, manifests)
	if err != nil {
		return pkg, err
	}
	names := ips.Setting(actions, "pkg.fmri")
	if name != "" {
		names = []string{name}
	}
	var unnamed error
	if len(names) == 0 {
		unnamed = errors.New("the manifest does not set pkg.fmri; add: set name=pkg.fmri value=NAME@VERSION, or give --fmri")
	} else {
		pkg.FMRI, unnamed = versionedFMRI(names[0])
	}
	if !slices.ContainsFunc(p.debug, func(value string) bool { return strings.HasPrefix(value, "allow-timestamp") }) {
		pkg.FMRI.Version.Timestamp = ""
	}
	pkg.Actions = slices.DeleteFunc(actions, func(a *ips.Action) bool {
		if a.Type == ips.Signature {
			e.notef("%s: warning: the signature is left out; sign the package once it is published", a.Pos)
		}
		return a.Type == ips.Signature || setsFMRI(a)
	})
	pkg.Find, err = in.finder(ctx, pkg.Actions)
	return pkg, errors.Join(unnamed, err)
}

func setsFMRI(a *ips.Action) bool {
	return a.Type == ips.Set && (a.Key() == "pkg.fmri" || a.Key() == "fmri")
}

func versionedFMRI(text string) (ips.FMRI, error) {
	fmri, err := ips.ParseFMRI(text)
	if err == nil && fmri.Version.IsZero() {
		err = fmt.Errorf("%s has no version; write %s@VERSION", fmri, fmri.Name)
	}
	fmri.Version = fmri.Version.Canonical()
	return fmri, err
}
