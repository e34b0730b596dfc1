package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/publish/sign"
)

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
