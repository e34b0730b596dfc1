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
	"strings"

	"github.com/ipsmk/ipsmk/cmd/internal/pkgimage"
	"github.com/ipsmk/ipsmk/cmd/internal/verb"
	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// The cache folder has ROLE_repositories, with one repository a line, for the
// roles lint and ref, and manifests/, with those that came from depots. pkg5's
// pkglint keeps ROLE_image there instead, so both can share a folder.

// openRepositories opens those of -l and -r, or else those that the cache remembers.
func (f *flags) openRepositories(ctx context.Context, lint, reference *verb.Repositories) error {
	lintNames, err := f.open(ctx, "lint", f.lint, lint)
	if err != nil {
		return err
	}
	referenceNames, err := f.open(ctx, "ref", f.reference, reference)
	switch {
	case err != nil:
		return err
	case len(lintNames)+len(referenceNames) == 0:
		return fmt.Errorf("the cache %s names no repository yet; give one with -r or -l", f.cache)
	case len(lintNames)+len(f.input.Manifests) == 0:
		return errors.New("there is nothing to check; name a manifest, or a repository with -l")
	}
	return errors.Join(f.remember("lint", f.lint, lintNames), f.remember("ref", f.reference, referenceNames))
}

// open returns names for the repositories that mean the same in any folder.
func (f *flags) open(ctx context.Context, role string, given []string, into *verb.Repositories) ([]string, error) {
	names, err := f.recall(role)
	if err != nil {
		return nil, fmt.Errorf("the cache %s cannot be used: %w", f.cache, err)
	}
	if len(given) > 0 {
		names = slices.Clone(given)
	}
	for i, name := range names {
		l, err := verb.ParseLocation(name)
		if err != nil {
			return nil, err
		}
		var from publish.Source
		if from, err = l.Open(f.web, repo.Options{}); err != nil {
			return nil, err
		}
		names[i], err = l.Canonical()
		if l.URL != "" {
			from, names[i] = cachedSource{from, filepath.Join(f.cache, "manifests")}, withoutPassword(names[i])
		}
		if err = errors.Join(err, into.Add(ctx, from)); err != nil {
			return nil, err
		}
	}
	return names, nil
}

func withoutPassword(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return address
	}
	u.User = nil
	return u.String()
}

func (f *flags) listFile(role string) string { return filepath.Join(f.cache, role+"_repositories") }

func (f *flags) recall(role string) ([]string, error) {
	data, err := os.ReadFile(f.listFile(role))
	if errors.Is(err, fs.ErrNotExist) {
		origins, err := pkgimage.Origins(filepath.Join(f.cache, role+"_image"))
		if errors.Is(err, fs.ErrNotExist) {
			return nil, nil
		}
		return origins, err
	}
	return strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' }), err
}

func (f *flags) remember(role string, given, names []string) error {
	if len(given) == 0 {
		return nil
	}
	if err := os.MkdirAll(f.cache, 0o777); err != nil {
		return err
	}
	return verb.ReplaceFile(f.listFile(role), []byte(strings.Join(names, "\n")+"\n"))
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
	if data, err = c.Source.Manifest(ctx, fmri); err == nil && os.MkdirAll(dir, 0o777) == nil {
		_ = verb.ReplaceFile(file, data) // a cache that cannot be written only costs time
	}
	return data, err
}
