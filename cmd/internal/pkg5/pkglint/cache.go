package pkglint

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"

	"github.com/ipsmk/ipsmk/cmd/internal/pkgimage"
	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// role is the lint repositories or the reference ones. As in pkg5, the cache
// remembers them as the publishers' origins of an image, ROLE_image.
type role struct {
	verb.Repositories
	image string
	known bool // whether the cache or a flag names any
	// origins has what a new image is to remember, by publisher. It is nil if there is an image.
	origins map[string][]string
}

// openRepositories opens those of -l and -r, or else those that the cache remembers.
func (f *flags) openRepositories(ctx context.Context, lint, reference *role) error {
	lint.image, reference.image = filepath.Join(f.cache, "lint_image"), filepath.Join(f.cache, "ref_image")
	if err := f.open(ctx, lint, f.lint); err != nil {
		return err
	}
	switch err := f.open(ctx, reference, f.reference); {
	case err != nil:
		return err
	case !lint.known && !reference.known:
		return fmt.Errorf("the cache %s names no repository yet; give one with -r or -l", f.cache)
	case !lint.known && len(f.input.Manifests) == 0:
		return errors.New("there is nothing to check; name a manifest, or a repository with -l")
	}
	for _, r := range []*role{lint, reference} {
		if r.known && r.origins != nil {
			if err := pkgimage.Create(r.image, r.origins); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *flags) open(ctx context.Context, r *role, names []string) error {
	image, err := pkgimage.Open(r.image)
	r.known = err == nil || len(names) > 0
	if errors.Is(err, fs.ErrNotExist) {
		r.origins, err = map[string][]string{}, nil
	} else if err == nil && len(names) == 0 {
		names, err = image.Origins()
	}
	if err != nil {
		return fmt.Errorf("the cache %s cannot be used: %w", f.cache, err)
	}
	for _, name := range names {
		if err := f.add(ctx, r, name); err != nil {
			return err
		}
	}
	return nil
}

func (f *flags) add(ctx context.Context, r *role, name string) error {
	l, err := verb.ParseLocation(name)
	if err != nil {
		return err
	}
	from, err := l.Open(f.web, repo.Options{})
	if err != nil {
		return err
	}
	if l.URL == "" {
		err = r.Add(ctx, from)
	} else {
		err = r.Add(ctx, cachedSource{from, filepath.Join(f.cache, "manifests")})
	}
	if err != nil || r.origins == nil {
		return err
	}
	origin, err := originOf(l)
	if err == nil {
		err = os.MkdirAll(f.cache, 0o777) // before the other repositories are read, in case it cannot be made
	}
	if err != nil {
		return err
	}
	overview, err := publish.Describe(ctx, from)
	for _, p := range overview.Publishers {
		if !slices.Contains(r.origins[p.Name], origin) {
			r.origins[p.Name] = append(r.origins[p.Name], origin)
		}
	}
	return err
}

// originOf returns a repository's URL, without any password.
func originOf(l verb.Location) (string, error) {
	name, err := l.Canonical()
	if err != nil || l.URL == "" {
		return (&url.URL{Scheme: "file", Path: name}).String(), err
	}
	u, err := url.Parse(name)
	if err != nil {
		return "", err
	}
	u.User = nil
	return u.String(), nil
}

// cachedSource keeps the manifests that it fetches, since a published one never changes.
type cachedSource struct {
	publish.Source
	dir string
}

func (c cachedSource) Manifest(ctx context.Context, fmri ips.FMRI) ([]byte, error) {
	dir := filepath.Join(c.dir, url.QueryEscape(fmri.Publisher+"/"+fmri.Name))
	file := filepath.Join(dir, url.QueryEscape(fmri.Version.String()))
	data, err := os.ReadFile(file)
	if err == nil && len(data) > 0 {
		return data, nil
	}
	data, err = c.Source.Manifest(ctx, fmri)
	if err == nil && os.MkdirAll(dir, 0o777) == nil {
		_ = verb.ReplaceFile(file, data) // a cache that cannot be written only costs time
	}
	return data, err
}
