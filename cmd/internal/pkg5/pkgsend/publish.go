package pkgsend

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/compiler/bundle"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

type publishFlags struct {
	*pkgsend
	input     *input
	fmri      string
	noCatalog *bool
	signing   *verb.SignFlags
}

func (p *pkgsend) publishCommand() *verb.Command {
	return &verb.Command{
		Name:     "publish",
		Operands: "[MANIFEST...]",
		Summary:  "publish one package from its manifests",
		About: `The manifests, or standard input, together are one package, which --fmri or their last
pkg.fmri names. It is published even if it is unchanged, under a new timestamp. With no -d
or -b, a payload's name is the path of its file.`,
		Examples: []verb.Example{{Purpose: "Publish, keeping the times of Python files.", Command: `ipsmk pkgsend -s repo publish -d proto -T '*.py' app.p5m`}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &publishFlags{pkgsend: p, input: addInputFlags(fs)}
			fs.StringArrayVarP(&f.input.bundles, "bundle", "b", nil, "also take payloads from `BUNDLE`: a folder, tar file or SVR4 package (repeatable)")
			fs.StringVar(&f.fmri, "fmri", "", "publish as `FMRI`, in place of the manifest's pkg.fmri")
			fs.Bool("fmri-in-manifest", false, "has no effect, as in pkgsend")
			f.noCatalog = addCatalogFlags(fs)
			f.signing = verb.AddSignFlags(fs)
			return f.run
		},
	}
}

func (f *publishFlags) run(ctx context.Context, e *verb.Env, manifests []string) error {
	l, err := f.location()
	if err != nil {
		return err
	}
	opts := publish.Options{Force: true, Compression: f.compression.Value}
	opts.Signer, err = f.signing.Signer(e)
	if err != nil {
		return err
	}
	opts.Time, err = verb.SourceDate()
	if err != nil {
		return err
	}
	var sources bundle.Sources
	defer sources.Close()
	pkg, err := f.readPackage(ctx, e, &sources, manifests)
	if err == nil && !f.isNull() {
		pkg.FMRI, err = f.send(ctx, e, l, pkg, opts)
	}
	if err == nil {
		printPublished(e, l, pkg.FMRI)
	}
	return err
}

func (f *publishFlags) readPackage(ctx context.Context, e *verb.Env, sources *bundle.Sources, manifests []string) (pkg publish.Package, err error) {
	actions, err := readManifests(e, manifests)
	if err != nil {
		return pkg, err
	}
	var unnamed error
	if f.fmri != "" {
		pkg.FMRI, unnamed = versioned(ips.ParseFMRI(f.fmri))
	} else {
		pkg.FMRI, unnamed = versioned(ips.FMRIOf(actions))
	}
	if errors.Is(unnamed, ips.ErrNoFMRI) {
		unnamed = errors.New("the manifest does not set pkg.fmri; add: set name=pkg.fmri value=NAME@VERSION, or give --fmri")
	}
	if !slices.ContainsFunc(f.debug, func(value string) bool { return strings.HasPrefix(value, "allow-timestamp") }) {
		pkg.FMRI.Version.Timestamp = ""
	}
	pkg.Actions = slices.DeleteFunc(actions, func(a *ips.Action) bool {
		if a.Type == ips.Signature {
			e.Notef("%s: warning: the signature is left out, since it would no longer match; sign with --sign-key, or with pkgsign afterwards", a.Pos)
		}
		return a.Type == ips.Signature || a.SetsFMRI()
	})
	pkg.Find, err = f.input.finder(ctx, sources, pkg.Actions)
	return pkg, errors.Join(unnamed, err)
}

// send publishes one package, and returns its full name.
func (f *publishFlags) send(ctx context.Context, e *verb.Env, l verb.Location, pkg publish.Package, opts publish.Options) (ips.FMRI, error) {
	to, err := f.destination(e, l, *f.noCatalog)
	if err != nil {
		return ips.FMRI{}, err
	}
	defer func() { e.Warn(to.Close()) }()
	pkg.FMRI, err = qualify(ctx, e, l, to, pkg.FMRI)
	if err != nil {
		return ips.FMRI{}, err
	}
	bar := e.StartProgress("sending", 0)
	bar.Follow(&opts)
	results, err := publish.Send(ctx, to, []publish.Package{pkg}, opts)
	bar.Stop()
	if err != nil {
		return ips.FMRI{}, err
	}
	e.Warn(results[0].Warning)
	return results[0].FMRI, results[0].Err
}
