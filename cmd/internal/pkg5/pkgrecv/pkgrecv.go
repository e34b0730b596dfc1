// Package pkgrecv is the stand-in for pkgrecv(1). Its --clone is also "ipsmk repo clone".
package pkgrecv

import (
	"cmp"
	"context"
	"os"
	"slices"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/publish"
)

type pkgrecv struct {
	source, destination, cache, match string
	mogFiles, publishers, debug       []string
	archive, raw, clone, newest       bool
	compressed, recursive             bool
	dryRun, verbose                   bool
	destinationCert, destinationKey   string
	signing                           *verb.SignFlags
	web                               *verb.HTTPFlags
}

// Command returns pkgrecv.
func Command() *verb.Command {
	return &verb.Command{
		Name:     "pkgrecv",
		Operands: "[PATTERN]...",
		Summary:  "copy packages to a repository, an archive or folders",
		About: `pkgrecv takes the flags of pkg5's tool. It copies the packages that match, with their
timestamps and signatures, and skips those that the destination has. The destination
is a repository that exists, unless -a or --raw is given.

After an interruption, run the same command again: it goes on where it stopped.

Run through a link named pkgrecv, ipsmk is this command.`,
		Examples: []verb.Example{
			{Purpose: "Pack the newest version into an archive.", Command: "ipsmk pkgrecv -s repo -a -d acme.p5p -m latest ACMEd"},
			{Purpose: "Keep an exact mirror.", Command: "ipsmk pkgrecv -s https://pkg.example.com -d mirror --clone -p '*'"},
		},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			p := &pkgrecv{}
			fs.StringVarP(&p.source, "source", "s", "", "copy from `REPO` (default $PKG_SRC)")
			fs.StringVarP(&p.destination, "destination", "d", "", "copy to `REPO` (default $PKG_DEST)")
			fs.BoolVarP(&p.archive, "archive", "a", false, "the destination is a new archive")
			fs.BoolVar(&p.raw, "raw", false, "write each manifest, with its payloads, to the folder NAME/VERSION")
			fs.BoolVarP(&p.compressed, "keep-compressed", "k", false, "with --raw, leave the payloads compressed")
			fs.StringVarP(&p.match, "match", "m", "all-timestamps", "the versions to take, as `MODE`: all-timestamps, all-versions or latest")
			fs.BoolVarP(&p.recursive, "recursive", "r", false, "also the packages that these depend on, or incorporate")
			fs.StringArrayVar(&p.mogFiles, "mog-file", nil, "apply the transforms in `FILE`, and drop signatures (repeatable; - is standard input)")
			fs.StringVarP(&p.cache, "cache", "c", "", "keep the payloads that are fetched in `DIR`, for later runs")
			fs.BoolVar(&p.newest, "newest", false, "only list the newest version of each package")
			fs.BoolVar(&p.clone, "clone", false, "make the destination an exact copy, and remove what the source lacks")
			p.declareShared(fs, "with --clone, only the publisher `NAME`, which is added if it is new (repeatable; * means all)")
			fs.StringArrayVarP(&p.debug, "debug", "D", nil, "a `SETTING` for pkg5's developers; no effect")
			verb.Group(fs, verb.DepotFlags, func(fs *pflag.FlagSet) {
				fs.StringVar(&p.destinationCert, "dcert", "", "as --cert, which is for the source: the PEM `FILE` for the destination")
				fs.StringVar(&p.destinationKey, "dkey", "", "as --key: the PEM `FILE` for the destination")
			})
			p.signing = verb.AddSignFlags(fs)
			return p.run
		},
	}
}

// declareShared declares the flags that "ipsmk repo clone" has too.
func (p *pkgrecv) declareShared(fs *pflag.FlagSet, publisherUsage string) {
	fs.StringArrayVarP(&p.publishers, "publisher", "p", nil, publisherUsage)
	fs.BoolVarP(&p.dryRun, "dry-run", "n", false, "check the manifests, and write nothing")
	fs.BoolVarP(&p.verbose, "verbose", "v", false, "list the packages, and the size of the transfer")
	p.web = verb.AddHTTPFlags(fs)
}

func (p *pkgrecv) checkUsage(patterns []string) error {
	switch {
	case p.source == "":
		return verb.Usagef("name the source with -s, or in PKG_SRC")
	case p.destination == "" && !p.newest:
		return verb.Usagef("name the destination with -d, or in PKG_DEST")
	case !slices.Contains([]string{"all-timestamps", "all-versions", "latest"}, p.match):
		return verb.Usagef("-m %s: choose all-timestamps, all-versions or latest", p.match)
	case p.clone && (p.raw || p.archive || p.newest || p.cache != "" || len(p.mogFiles)+len(patterns) > 0):
		return verb.Usagef("--clone copies whole publishers as they are; it takes no PATTERN, -a, -c, --mog-file, --newest or --raw")
	case !p.clone && len(p.publishers) > 0:
		return verb.Usagef("-p is for --clone; otherwise write a pattern such as //PUBLISHER/*")
	case p.newest && len(patterns) > 0:
		return verb.Usagef("--newest takes no PATTERN")
	case p.archive && p.raw:
		return verb.Usagef("-a and --raw contradict each other")
	case !p.clone && !p.newest && len(patterns) == 0:
		return verb.Usagef("name the packages; '*' means all")
	}
	return nil
}

func (p *pkgrecv) run(ctx context.Context, e *verb.Env, patterns []string) error {
	p.source, p.destination = cmp.Or(p.source, os.Getenv("PKG_SRC")), cmp.Or(p.destination, os.Getenv("PKG_DEST"))
	if err := p.checkUsage(patterns); err != nil {
		return err
	}
	source, err := verb.ParsePkg5Location(p.source)
	var destination verb.Location
	if err == nil && !p.newest {
		destination, err = verb.ParsePkg5Location(p.destination)
	}
	if err != nil {
		return err
	}
	signer, err := p.signing.Signer(e)
	if err != nil {
		return err
	}
	if signer != nil && (p.raw || p.clone) {
		return verb.Usagef("--raw and --clone leave manifests as they are, and cannot sign them")
	}
	from, err := source.Read(p.web)
	if err != nil {
		return err
	}
	defer from.Close()
	switch {
	case p.newest:
		fmris, err := from.Packages(ctx)
		for _, f := range publish.Newest(fmris) {
			f.Version.Build = ""
			e.Printf("%s", f)
		}
		return err
	case p.clone:
		return p.runClone(ctx, e, from, destination)
	}
	return (&transfer{pkgrecv: p, env: e, from: from, origin: source, place: destination, signer: signer}).run(ctx, patterns)
}
