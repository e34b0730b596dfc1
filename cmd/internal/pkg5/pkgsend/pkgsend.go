// Package pkgsend is the stand-in for pkgsend(1).
package pkgsend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/location"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// pkgsend holds the flags that all of pkgsend's subcommands take.
type pkgsend struct {
	repo  string
	debug []string
	web   *verb.HTTPFlags

	compression *verb.CompressionFlag
}

// Command returns pkgsend.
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
			generateCommand(), p.publishCommand(),
			p.openCommand(), p.appendCommand(), p.addCommand(), p.includeCommand(), p.importCommand(), p.closeCommand(),
			p.createCommand(), p.refreshCommand(),
		},
	}
	c.Subcommands = append(c.Subcommands, &verb.Command{Name: "help", Hidden: true, Run: c.RunHelp})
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
	l, err := location.Parse(p.repository()) // for pkgsend a bad name is a failure, not wrong usage
	return verb.Location{Location: l}, err
}

// destination opens a repository. As in pkgsend, a folder must be one already.
func (p *pkgsend) destination(e *verb.Env, l verb.Location, noCatalog bool) (publish.Destination, error) {
	to, err := e.OpenForWriting(l, p.web, repo.Options{Create: l.IsArchive(), NoCatalog: noCatalog})
	if err != nil && l.URL != "" {
		return nil, errors.New(err.Error()) // a failure, though other verbs call a bad URL wrong usage
	}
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

// printPublished prints pkgsend's two lines, whose order depends on the kind of repository.
func printPublished(e *verb.Env, l verb.Location, fmri ips.FMRI) {
	if l.URL != "" {
		e.Printf("PUBLISHED\n%s", fmri)
	} else {
		e.Printf("%s\nPUBLISHED", fmri)
	}
}

// versioned returns an FMRI that can be published, with the default build release if it gives none.
func versioned(fmri ips.FMRI, err error) (ips.FMRI, error) {
	if err == nil && fmri.Version.IsZero() {
		err = fmt.Errorf("%s has no version; write %s@VERSION", fmri, fmri.Name)
	}
	fmri.Version = fmri.Version.Canonical()
	return fmri, err
}

// addCatalogFlags declares the flags that publish and close share.
func addCatalogFlags(fs *pflag.FlagSet) (noCatalog *bool) {
	fs.Bool("no-index", false, "has no effect, as in pkgsend")
	return fs.Bool("no-catalog", false, "leave the package out of the catalog until a refresh")
}
