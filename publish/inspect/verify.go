// Package inspect judges whole repositories: whether their packages, signatures
// and dependencies are sound, and how two of them differ.
package inspect

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/property"
	"github.com/ipsmk/ipsmk/publish/repo"
	"github.com/ipsmk/ipsmk/publish/sign"
)

// Verify checks the packages of the publishers named, or of all: their manifests
// and payloads, the catalogs of a file repository, and signatures. It trusts
// the certificates in the folder that the repository's trust-anchor-directory
// names. progress, which may be nil, counts packages.
func Verify(ctx context.Context, from publish.Source, publishers []string, progress func(done, total int64)) ([]ips.FMRI, []publish.Fault, error) {
	overview, err := publish.Describe(ctx, from)
	if err != nil {
		return nil, nil, err
	}
	signatures := func(from publish.Source, fmris []ips.FMRI, found []publish.Fault) ([]publish.Fault, error) {
		return checkSignatures(ctx, from, readable(fmris, found), overview.Properties)
	}
	if r, ok := from.(*repo.Repository); ok {
		return r.Check(ctx, publishers, progress, signatures)
	}
	fmris, err := from.Packages(ctx)
	if err != nil {
		return nil, nil, err
	}
	fmris = ofPublishers(fmris, publishers)
	faults, err := publish.Verify(ctx, from, fmris, progress)
	if err != nil {
		return nil, nil, err
	}
	more, err := signatures(from, fmris, faults)
	return fmris, append(faults, more...), err
}

// ofPublishers returns the packages of the publishers named, or all.
func ofPublishers(fmris []ips.FMRI, names []string) []ips.FMRI {
	return slices.DeleteFunc(slices.Clone(fmris), func(f ips.FMRI) bool { return len(names) > 0 && !slices.Contains(names, f.Publisher) })
}

// readable leaves out the packages whose manifests or certificates could not be read.
func readable(fmris []ips.FMRI, found []publish.Fault) []ips.FMRI {
	unread := map[string]bool{}
	for _, fault := range found {
		if fault.Kind == "manifest-missing" || fault.Kind == "manifest-invalid" || fault.Kind == "unreadable" {
			unread[fault.Subject] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(fmris), func(f ips.FMRI) bool { return unread[f.String()] })
}

// checkSignatures checks the signatures that packages have. As for pkg5, an unsigned package is sound.
func checkSignatures(ctx context.Context, from publish.Source, fmris []ips.FMRI, properties []publish.Property) ([]publish.Fault, error) {
	properties = property.Complete(4, properties) // for an archive, and for version 3
	dir := slices.Concat(property.Find(properties, "repository", "trust-anchor-directory"), []string{""})[0]
	anchors, err := sign.ReadAnchors(dir)
	noAnchors := errors.Is(err, fs.ErrNotExist)
	if err != nil && !noAnchors {
		return nil, err
	}
	policy := sign.Policy{Anchors: anchors, Names: property.Find(properties, "repository", "signature-required-names")}
	faults, err := sign.Verify(ctx, from, fmris, policy)
	faults = slices.DeleteFunc(faults, func(f publish.Fault) bool { return f.Kind == "signature-missing" && len(policy.Names) == 0 })
	for i := range faults {
		switch f := &faults[i]; {
		case f.Kind == "signature-missing":
			f.Warning = true
		case f.Kind == "signature-untrusted" && noAnchors:
			// This says nothing against the package, so a fix must not withdraw it.
			f.Kind = "signature-unchecked"
			f.Message = "its signer cannot be checked: there is no folder " + dir + "; set repository/trust-anchor-directory"
		}
	}
	return slices.Compact(faults), err
}
