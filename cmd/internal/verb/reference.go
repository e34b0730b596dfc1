package verb

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/pflag"
	"golang.org/x/sync/errgroup"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// ReferenceFlags name the repositories that deps and lint hold a tree against.
type ReferenceFlags struct {
	repos        []string
	web          *HTTPFlags
	withoutToken bool
}

// AddReferenceFlags declares -s for the reference repositories, and the flags for reaching a
// depot.
func AddReferenceFlags(fs *pflag.FlagSet) *ReferenceFlags {
	f := &ReferenceFlags{}
	fs.StringArrayVarP(&f.repos, "reference", "s", nil, "also the packages of the repository or image `REPO` (repeatable; the first that has a package wins)")
	f.web = AddHTTPFlags(fs)
	return f
}

// AddReferenceBesideDestination is AddReferenceFlags for a command whose -s is
// where it publishes. It shares that command's flags for depots, except the token.
func AddReferenceBesideDestination(fs *pflag.FlagSet, web *HTTPFlags) *ReferenceFlags {
	f := &ReferenceFlags{web: web, withoutToken: true}
	fs.StringArrayVar(&f.repos, "reference", nil, "find dependencies in the repository `REPO`, and check against it (repeatable)")
	return f
}

// Reference is what those repositories hold.
type Reference struct {
	Repositories
	Manifests [][]*ips.Action // of each of Newest
}

// Read reads the repositories. The caller closes the result.
func (f *ReferenceFlags) Read(ctx context.Context, e *Env) (*Reference, error) {
	r := &Reference{}
	if err := r.load(ctx, e, f); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *Reference) load(ctx context.Context, e *Env, f *ReferenceFlags) error {
	web := *f.web
	web.withoutToken = f.withoutToken
	for _, name := range f.repos {
		if err := r.Open(ctx, name, &web); err != nil {
			return err
		}
	}
	bar := e.StartProgress("reading manifests", int64(len(r.Newest)))
	defer bar.Stop()
	r.Manifests = make([][]*ips.Action, len(r.Newest))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(8)
	for i, fmri := range r.Newest {
		group.Go(func() error {
			actions, err := r.Actions(ctx, fmri)
			if err != nil {
				return fmt.Errorf("%s: %w", fmri, err)
			}
			// The catalog's name has the publisher, which the manifest's own may lack.
			r.Manifests[i] = slices.Insert(actions, 0, fmri.Action())
			bar.Step()
			return nil
		})
	}
	return group.Wait()
}
