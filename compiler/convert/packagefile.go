package convert

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/fromnfpm"
)

// ValidateFor is Validate for one source. A package.yaml also takes a semantic version.
func (o Options) ValidateFor(from string) error {
	if o.Version != "" && fromnfpm.Detect(from) {
		o.Version = ""
	}
	return o.Validate()
}

// convertPackageFile writes the tree that builds the same package as "ipsmk pack" does.
func convertPackageFile(ctx context.Context, from, dir string, opts Options) (report *Report, err error) {
	p, err := fromnfpm.Read(ctx, fromnfpm.Options{File: from, Version: opts.Version, LicenseFile: opts.License, Variables: opts.Defines})
	if err != nil {
		return nil, err
	}
	for _, name := range opts.Packages {
		if name != p.Name {
			return nil, fmt.Errorf("%s has no package %s, only %s", from, name, p.Name)
		}
	}
	tree := &draft.Tree{Packages: []*draft.Package{p.Draft()}, Publisher: cmp.Or(opts.Publisher, p.Publisher), Notes: p.Warnings}
	if p.Arch != "" {
		tree.Architectures = []string{p.Arch}
	}
	w, err := draft.NewWriter(dir, opts.Force)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	if err := w.Write(ctx, tree); err != nil {
		return nil, err
	}
	return newReport(tree, nil, opts), nil
}
