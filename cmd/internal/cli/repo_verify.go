package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/pkg5/pkgrepo"
	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/repo"
	"github.com/ipsmk/ipsmk/publish/sign"
)

func (f *repoFlags) verifyCommand() *verb.Command {
	return &verb.Command{
		Name:     "verify",
		Operands: "[REPO]",
		Summary:  "check that every package would install",
		About: `verify reads every manifest and unpacks every payload, and names each fault with
its kind and the way out. In a file repository it also checks the catalogs, the modes,
and files that belong to no package. It changes nothing. Warnings alone do not fail it.`,
		Examples: []verb.Example{{Purpose: "Check a repository before a release.", Command: "ipsmk repo verify -s repo"}},
		Setup: func(fs *pflag.FlagSet) verb.RunFunc {
			asJSON := fs.Bool("json", false, "print the faults as JSON")
			compression := fs.Bool("check-compression", false, "also name the payloads that are not in pkg5's bytes, which takes as long as publishing them")
			trust := addTrustFlags(fs)
			web := verb.AddHTTPFlags(fs)
			return f.Alone(func(ctx context.Context, e *verb.Env) error {
				policy, err := trust.read(e)
				if err != nil {
					return err
				}
				return f.Read(web, func(from publish.Source) error { return verifySource(ctx, e, from, policy, *compression, *asJSON) })
			})
		},
	}
}

func verifySource(ctx context.Context, e *verb.Env, from publish.Source, policy *sign.Policy, compression, asJSON bool) (err error) {
	var fmris []ips.FMRI
	var faults []publish.Fault
	bar := e.StartProgress("verifying", 0)
	if r, ok := from.(*repo.Repository); ok {
		fmris, faults, err = r.Verify(ctx, bar.Set)
	} else {
		fmris, err = from.Packages(ctx)
		if err == nil {
			faults, err = publish.Verify(ctx, from, fmris, bar.Set)
		}
	}
	bar.Stop()
	if err == nil && policy != nil {
		var more []publish.Fault
		more, err = sign.Verify(ctx, from, fmris, *policy)
		faults = append(faults, more...)
	}
	if err == nil && compression {
		var more []publish.Fault
		bar = e.StartProgress("compressing", 0)
		more, err = publish.VerifyCompression(ctx, from, fmris, bar.Set)
		bar.Stop()
		faults = append(faults, more...)
	}
	if err != nil {
		return err
	}
	if asJSON {
		verb.PrintJSON(e, append([]publish.Fault{}, faults...))
	} else {
		printFaults(e, faults)
	}
	return pkgrepo.ConcludeVerify(e, len(fmris), faults)
}

func printFaults(e *verb.Env, faults []publish.Fault) {
	for _, fault := range faults {
		label := ""
		if fault.Warning {
			label = "warning: "
		}
		e.Printf("%s: %s%s: %s", fault.Subject, label, fault.Kind, fault.Message)
	}
}

// trustFlags are the flags by which repo verify checks signatures.
type trustFlags struct {
	anchors string
	policy  sign.Policy
}

func addTrustFlags(fs *pflag.FlagSet) *trustFlags {
	f := &trustFlags{}
	verb.Group(fs, "Signatures", func(fs *pflag.FlagSet) {
		fs.StringVar(&f.anchors, "trust-anchors", "", "also check each signature, and its chain up to a certificate in the folder `DIR`")
		fs.BoolVar(&f.policy.Require, "require-signatures", false, "make an unsigned package a fault, not a warning")
		fs.StringArrayVar(&f.policy.Names, "require-name", nil, "require a certificate with this common `NAME` in a trusted chain (repeatable)")
	})
	return f
}

// read returns the policy, or nil if signatures are not to be checked.
func (f *trustFlags) read(e *verb.Env) (*sign.Policy, error) {
	if f.anchors == "" && (f.policy.Require || f.policy.Names != nil) {
		return nil, verb.Usagef("to check signatures, name the trusted certificates with --trust-anchors DIR")
	}
	if f.anchors == "" {
		return nil, nil
	}
	anchors, err := sign.ReadAnchors(f.anchors)
	if err != nil {
		return nil, err
	}
	e.Warn(errors.Join(anchors.Unreadable...))
	if anchors.Len() == 0 {
		return nil, fmt.Errorf("%s holds no certificate in PEM form, so nothing could be trusted", f.anchors)
	}
	f.policy.Anchors = anchors
	return &f.policy, nil
}
