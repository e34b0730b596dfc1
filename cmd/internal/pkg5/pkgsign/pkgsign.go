// Package pkgsign is the stand-in for pkgsign(1).
package pkgsign

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/repo"
	"github.com/ipsmk/ipsmk/publish/sign"
)

type flags struct {
	repository        string
	signing           sign.Options
	debug             []string
	dryRun, noCatalog bool
	web               *verb.HTTPFlags
}

// Command returns pkgsign.
func Command() *verb.Command {
	return &verb.Command{
		Name:     "pkgsign",
		Operands: "PATTERN...",
		Summary:  "sign published packages, as pkgsign does",
		About: `pkgsign adds a signature to every version that matches, in a file repository, a depot
or a .p5p archive. A package keeps its timestamp, and one that has this signature is
left alone. With no key, the signature is only a hash of the manifest.

A key that is not the certificate's, an expired certificate or a broken chain is
refused before anything is written.`,
		Examples: []verb.Example{{
			Purpose: "Sign all packages.",
			Command: "ipsmk pkgsign -s repo -k key.pem -c cert.pem -i issuer.pem '*'",
		}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			f := &flags{}
			fs.StringVarP(&f.repository, "repository", "s", "", "sign in `REPO` (default $PKG_REPO)")
			fs.StringVarP(&f.signing.Key, "sign-key", "k", "", "sign with the RSA key in this PEM `FILE`")
			fs.StringVarP(&f.signing.Certificate, "sign-cert", "c", "", "the PEM `FILE` with that key's certificate")
			fs.StringArrayVarP(&f.signing.Chain, "sign-chain", "i", nil, "a PEM `FILE` with certificates between that one and a trust anchor (repeatable)")
			fs.StringVarP(&f.signing.Algorithm, "sign-algorithm", "a", "",
				"sign by `NAME`: rsa-sha256 (the default), rsa-sha384 or rsa-sha512; with no key, sha256 (the default), sha384 or sha512")
			fs.BoolVarP(&f.dryRun, "dry-run", "n", false, "show what would be signed, and write nothing")
			fs.BoolVar(&f.noCatalog, "no-catalog", false, "leave the catalog as it is; the packages install again after a rebuild")
			fs.Bool("no-index", false, "has no effect, as in pkgsign")
			fs.StringArrayVarP(&f.debug, "debug", "D", nil, "with the `VALUE` hash=sha1+sha256, describe certificates by SHA-256; with hash=sha1, by SHA-1 alone")
			// --key and --cert would be taken for the signing key's, so a depot's have pkgsign's names.
			web := pflag.NewFlagSet("", pflag.ContinueOnError)
			web.SortFlags = false
			f.web = verb.AddHTTPFlags(web)
			web.VisitAll(func(flag *pflag.Flag) {
				if flag.Name == "key" || flag.Name == "cert" {
					flag.Name = "d" + flag.Name
				}
				fs.AddFlag(flag)
			})
			return f.run
		},
	}
}

func (f *flags) run(ctx context.Context, e *verb.Env, patterns []string) error {
	l, err := verb.ParseLocation(cmp.Or(f.repository, os.Getenv("PKG_REPO")))
	if err != nil {
		return err
	}
	if len(patterns) == 0 {
		return verb.Usagef("name the packages to sign, or '*' for all")
	}
	opts := publish.Options{DryRun: f.dryRun}
	opts.Signer, err = f.signer(e)
	if err != nil {
		return err
	}
	at, err := e.OpenForWriting(l, f.web, repo.Options{NoCatalog: f.noCatalog})
	if err != nil {
		return err
	}
	defer func() { e.Warn(at.Close()) }()
	all, err := at.Packages(ctx)
	if err != nil {
		return err
	}
	fmris, err := publish.Select(all, patterns...)
	if err := errors.Join(err, publish.CheckUnambiguousByPublisher(fmris, patterns...)); err != nil {
		return err
	}
	bar := e.StartProgress("signing", 0)
	bar.Follow(&opts)
	results, err := publish.Sign(ctx, at, fmris, opts)
	bar.Stop()
	if err != nil {
		return err
	}
	return report(e, results)
}

// signer gives pkgsign's exit codes: a name that is no file is wrong usage, and a file with the wrong content a failure.
func (f *flags) signer(e *verb.Env) (*publish.Signer, error) {
	o := f.signing
	for _, setting := range f.debug {
		if hashes, ok := strings.CutPrefix(setting, "hash="); ok {
			o.CertificateHash = strings.TrimPrefix(hashes, "sha1+")
		}
	}
	signer, err := e.LoadSigner(o)
	_, ofFiles := errors.AsType[source.ErrorList](err)
	if ofFiles && slices.ContainsFunc(append([]string{o.Key, o.Certificate}, o.Chain...), verb.IsNoFile) {
		e.Report(err)
		return nil, verb.ExitUsage
	}
	return signer, err
}

func report(e *verb.Env, results []publish.Result) error {
	failed := 0
	for _, r := range results {
		name := r.FMRI
		name.Version.Build = "" // as pkgsign shows it
		switch r.Status {
		case publish.Failed:
			e.Report(fmt.Errorf("%s is not signed: %w", name, r.Err))
			failed++
		case publish.Unchanged:
			e.Notef("%s: %s has this signature already", e.Name, name)
		case publish.Planned:
			e.Printf("Would sign %s", name)
		default:
			e.Printf("Signed %s", name)
		}
	}
	return verb.Outcome(len(results)-failed, failed)
}
