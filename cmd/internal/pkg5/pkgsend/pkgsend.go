// Package pkgsend is the stand-in for pkgsend(1).
package pkgsend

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

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// pkgsend holds the flags that all of pkgsend's subcommands take.
type pkgsend struct {
	repo  string
	debug []string
	web   *verb.HTTPFlags

	compression *verb.CompressionFlag
}

func Command() *verb.Command {
	p := &pkgsend{}
	c := &verb.Command{
		Name:    "pkgsend",
		Summary: "publish manifests, as pkgsend does",
		About: `pkgsend takes the subcommands, flags and variables of pkgsend(1), and gives its output
and exit codes. Run through a link named pkgsend, ipsmk is this command.

REPO is a file repository, the URL of a depot, a .p5p archive, or null: to check and
publish nothing. It comes from -s, before or after the subcommand, or from PKG_REPO.`,
		Examples: []verb.Example{{
			Purpose: "Turn what a build has installed into one file that pkg installs.",
			Command: "ipsmk pkgsend generate destdir > app.p5m\nipsmk pkgsend -s app.p5p publish -d destdir --fmri pkg://acme/app@1.0 app.p5m",
		}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			fs.StringVarP(&p.repo, "repository", "s", "", "publish to `REPO` (default $PKG_REPO)")
			fs.StringArrayVarP(&p.debug, "debug", "D", nil, "with the `VALUE` allow-timestamp, publish keeps the timestamp of pkg.fmri")
			p.compression = verb.AddCompressionFlag(fs)
			p.web = verb.AddHTTPFlags(fs)
			return nil
		},
		Subcommands: []*verb.Command{
			pkgsendGenerateCommand(), p.publishCommand(),
			p.openCommand(), p.addCommand(), p.includeCommand(), p.importCommand(), p.closeCommand(),
			p.createCommand(), p.refreshCommand(),
		},
	}
	c.Subcommands = append(c.Subcommands, &verb.Command{Name: "help", Hidden: true, Setup: func(*pflag.FlagSet) verb.RunFunc {
		return func(_ context.Context, e *verb.Env, _ []string) error {
			flags, _ := c.Declare(nil)
			c.WriteHelp(e.Stdout, strings.TrimSuffix(e.Name, " help"), flags)
			return nil
		}
	}})
	return c
}

// repository returns REPO as it was given, or "".
func (p *pkgsend) repository() string { return cmp.Or(p.repo, os.Getenv("PKG_REPO")) }

// isNull reports whether REPO is the one that takes everything and keeps nothing.
func (p *pkgsend) isNull() bool { return strings.HasPrefix(p.repository(), "null:") }

func (p *pkgsend) location() (verb.Location, error) {
	if p.repository() == "" {
		return verb.Location{}, verb.Usagef("name the repository with -s or PKG_REPO")
	}
	if p.isNull() {
		return verb.Location{}, nil
	}
	return verb.ParseLocation(p.repository())
}

// destination opens a repository. As in pkgsend, a folder must be one already.
func (p *pkgsend) destination(e *verb.Env, l verb.Location, noCatalog bool) (publish.Destination, error) {
	opts, err := e.RepoOptions()
	if err != nil {
		return nil, err
	}
	opts.Create, opts.NoCatalog, p.web.Options.NoCatalog = l.IsArchive(), noCatalog, noCatalog
	to, err := l.Open(p.web, opts)
	if errors.Is(err, fs.ErrNotExist) && l.URL == "" && !l.IsArchive() {
		err = fmt.Errorf("there is no repository at %s; make one with: pkgsend -s %[1]s create-repository --set-property publisher.prefix=NAME", l.Path)
	}
	return to, err
}

// qualify gives an FMRI the destination's default publisher, if it names none.
func qualify(ctx context.Context, e *verb.Env, l verb.Location, to publish.Destination, fmri ips.FMRI) (_ ips.FMRI, err error) {
	if fmri.Publisher == "" {
		fmri.Publisher, err = to.DefaultPublisher(ctx)
	}
	if fmri.Publisher != "" || err != nil {
		return fmri, err
	}
	if _, err := os.Stat(l.Path); err != nil && l.IsArchive() {
		e.Notef("%s: the publisher is %q; write pkg://PUBLISHER/%s for another", e.Name, verb.FirstPublisher, fmri.Name)
		fmri.Publisher = verb.FirstPublisher
		return fmri, nil
	}
	return fmri, fmt.Errorf("%s names no publisher, and the repository has no default one; write pkg://PUBLISHER/%s", fmri, fmri.Name)
}

// send publishes one package, changed or not, and prints what pkgsend does.
func (p *pkgsend) send(ctx context.Context, e *verb.Env, l verb.Location, pkg publish.Package, at time.Time, noCatalog bool) error {
	to, err := p.destination(e, l, noCatalog)
	if err != nil {
		return err
	}
	defer func() { e.Warn(to.Close()) }()
	if pkg.FMRI, err = qualify(ctx, e, l, to, pkg.FMRI); err != nil {
		return err
	}
	bar := e.StartProgress("sending", 0)
	opts := publish.Options{Force: true, Time: at, Compression: p.compression.Value()}
	bar.Follow(&opts)
	results, err := publish.Send(ctx, to, []publish.Package{pkg}, opts)
	bar.Stop()
	if err != nil {
		return err
	}
	e.Warn(results[0].Warning)
	if results[0].Err == nil {
		printPublished(e, l, results[0].FMRI)
	}
	return results[0].Err
}

// printPublished prints pkgsend's two lines, whose order depends on the kind of repository.
func printPublished(e *verb.Env, l verb.Location, fmri ips.FMRI) {
	if l.URL != "" {
		e.Printf("PUBLISHED\n%s", fmri)
	} else {
		e.Printf("%s\nPUBLISHED", fmri)
	}
}

// addCatalogFlags declares the flags that publish and close share.
func addCatalogFlags(fs *pflag.FlagSet) (noCatalog *bool) {
	fs.Bool("no-index", false, "has no effect, as in pkgsend")
	return fs.Bool("no-catalog", false, "leave the package out of the catalog until a refresh")
}

func (p *pkgsend) publishCommand() *verb.Command {
	return &verb.Command{
		Name:     "publish",
		Operands: "[MANIFEST...]",
		Summary:  "publish one package from its manifests",
		About: `The manifests, or standard input, together are one package, which their pkg.fmri or
--fmri names. It is published even if it is unchanged, under a new timestamp. With no -d
or -b, a payload's name is the path of its file.`,
		Examples: []verb.Example{{Purpose: "Publish, keeping the times of Python files.", Command: `ipsmk pkgsend -s repo publish -d proto -T '*.py' app.p5m`}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			in := addInputFlags(fs)
			fs.StringArrayVarP(&in.bundles, "bundle", "b", nil, "also take payloads from `BUNDLE`: a folder, tar file or SVR4 package (repeatable)")
			name := fs.String("fmri", "", "publish as `FMRI`, in place of the manifest's pkg.fmri")
			fs.Bool("fmri-in-manifest", false, "has no effect, as in pkgsend")
			noCatalog := addCatalogFlags(fs)
			return func(ctx context.Context, e *verb.Env, args []string) error {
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
				at, err := verb.SourceDate()
				if err != nil {
					return err
				}
				return p.send(ctx, e, l, pkg, at, *noCatalog)
			}
		},
	}
}

func (p *pkgsend) readPackage(ctx context.Context, e *verb.Env, in *pkgsendInput, name string, manifests []string) (pkg publish.Package, err error) {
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
			e.Notef("%s: warning: the signature is left out; sign the package once it is published", a.Pos)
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
