package verb

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/pflag"
	"golang.org/x/sync/errgroup"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
)

// ReferenceFlags name the repositories that deps and lint hold a tree against.
type ReferenceFlags struct {
	repos        []string
	web          *HTTPFlags
	withoutToken bool
}

func AddReferenceFlags(fs *pflag.FlagSet) *ReferenceFlags {
	f := &ReferenceFlags{}
	fs.StringArrayVarP(&f.repos, "reference", "s", nil, "also the packages of the repository `REPO` (repeatable; the first that has a package wins)")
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

// reference is what those repositories hold.
type reference struct {
	Manifests [][]*ips.Action // of each package's newest version
	Published []ips.FMRI      // every version
	holders   map[ips.FMRI]publish.Source
	sources   []publish.Source
}

func (f *ReferenceFlags) Read(ctx context.Context, e *Env) (*reference, error) {
	r := &reference{holders: map[ips.FMRI]publish.Source{}}
	if err := r.load(ctx, e, f); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *reference) load(ctx context.Context, e *Env, f *ReferenceFlags) error {
	var newest []ips.FMRI
	web := *f.web
	web.withoutToken = f.withoutToken
	for _, repo := range f.repos {
		from, err := OpenSource(repo, &web)
		if err != nil {
			return err
		}
		r.sources = append(r.sources, from)
		fmris, err := from.Packages(ctx)
		if err != nil {
			return err
		}
		r.Published = append(r.Published, fmris...)
		for _, fmri := range publish.Newest(fmris) {
			if r.holders[fmri] == nil {
				r.holders[fmri], newest = from, append(newest, fmri)
			}
		}
	}

	bar := e.StartProgress("reading manifests", int64(len(newest)))
	defer bar.Stop()
	r.Manifests = make([][]*ips.Action, len(newest))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(8)
	for i, fmri := range newest {
		group.Go(func() error {
			actions, err := publish.ReadActions(ctx, r.holders[fmri], fmri)
			if err != nil {
				return fmt.Errorf("%s: %w", fmri, err)
			}
			// The catalog's name has the publisher, which the manifest's own may lack.
			r.Manifests[i] = slices.Insert(actions, 0, fmri.Action())
			bar.Add(1)
			return nil
		})
	}
	return group.Wait()
}

func (r *reference) Open(ctx context.Context, fmri ips.FMRI, file *ips.Action) (io.ReadCloser, error) {
	return publish.OpenPayload(ctx, r.holders[fmri], fmri.Publisher, file)
}

func (r *reference) Close() error {
	var errs []error
	for _, from := range r.sources {
		errs = append(errs, from.Close())
	}
	return errors.Join(errs...)
}
