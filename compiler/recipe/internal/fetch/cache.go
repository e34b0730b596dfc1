// Package fetch brings sources into a cache, and checks their signatures.
package fetch

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/renameio/v2"
)

// Cache is a folder of sources. What people put in it lies at its top, by
// name. Downloads lie in a folder for each origin, since projects share names
// such as v1.0.tar.gz.
type Cache struct {
	Dir     string
	Offline bool
	// Mirrors are folders, as URLs, that are tried before a file's own addresses.
	Mirrors []string
}

// Request says what to get.
type Request struct {
	// Name may be empty with a Link or Forced, whose address then gives it.
	Name string
	URLs []string
	Link *Link
	// Forced is the only address to use, whatever the cache has from others.
	Forced string
	// Check judges each copy. A download that fails it is not kept.
	Check func(file string) error
}

// Name returns the last part of an address's path.
func Name(address string) string {
	if u, err := url.Parse(address); err == nil {
		address = cmp.Or(u.Path, u.Opaque)
	}
	return path.Base(address)
}

// Get returns the path of a file that has passed the request's check.
func (c Cache) Get(ctx context.Context, req Request) (string, error) {
	if req.Forced != "" {
		req.URLs, req.Link, c.Mirrors = []string{req.Forced}, nil, nil
		req.Name = cmp.Or(req.Name, Name(req.Forced))
	}
	dir := filepath.Join(c.Dir, req.origin())
	var tried []string
	note := func(place string, err error) {
		place = redact(place) + ": "
		tried = append(tried, "\n    "+place+strings.TrimPrefix(err.Error(), place))
	}
	for _, file := range c.held(req, dir) {
		err := req.Check(file)
		if err == nil {
			return file, nil
		}
		note(file, err)
	}
	if req.Link != nil && c.reaches(req.Link.Page) {
		if address, err := req.Link.find(ctx); err != nil {
			note(req.Link.Page, err)
		} else {
			req.URLs, req.Name = append([]string{address}, req.URLs...), cmp.Or(req.Name, Name(address))
		}
	}
	for _, address := range c.addresses(req) {
		file := filepath.Join(dir, req.Name)
		err := download(ctx, address, file, req.Check)
		if err == nil || ctx.Err() != nil {
			return file, ctx.Err()
		}
		note(address, err)
	}
	_ = os.Remove(dir) // if it is empty
	name := cmp.Or(req.Name, "the source")
	switch {
	case len(tried) > 0:
		return "", fmt.Errorf("no good copy of %s; correct the recipe, or put one in %s:%s", name, c.Dir, strings.Join(tried, ""))
	case c.Offline:
		return "", fmt.Errorf("%s is not in %s; put it there, or build without --offline", name, c.Dir)
	}
	return "", fmt.Errorf("%s has no address; give its urls, or put it in %s", name, c.Dir)
}

func (req Request) origin() string {
	key := fmt.Sprintf("%q %q", req.Name, req.URLs[:min(len(req.URLs), 1)])
	if req.Link != nil {
		key += fmt.Sprintf("%q", *req.Link)
	}
	return fmt.Sprintf("from-%.8x", sha256.Sum256([]byte(key)))
}

// held lists the cache's files that may be the one requested.
func (c Cache) held(req Request, dir string) (files []string) {
	add := func(dir string, wanted func(name string) bool) {
		entries, _ := os.ReadDir(dir) // it may not exist yet
		for _, entry := range entries {
			if !entry.IsDir() && wanted(entry.Name()) {
				files = append(files, filepath.Join(dir, entry.Name()))
			}
		}
	}
	named := func(name string) bool { return name == req.Name }
	switch {
	case req.Forced != "":
		add(dir, named)
	case req.Name != "":
		add(c.Dir, named)
		add(dir, named)
	case req.Link != nil:
		add(c.Dir, req.Link.names)
		add(dir, func(name string) bool { return !strings.HasPrefix(name, ".") })
	}
	return files
}

func (c Cache) reaches(address string) bool { return !c.Offline || strings.HasPrefix(address, "file:") }

func (c Cache) addresses(req Request) (all []string) {
	if !filepath.IsLocal(req.Name) || req.Name == "." {
		return nil
	}
	for _, mirror := range c.Mirrors {
		all = append(all, strings.TrimSuffix(mirror, "/")+"/"+url.PathEscape(req.Name))
	}
	return slices.DeleteFunc(append(all, req.URLs...), func(address string) bool { return !c.reaches(address) })
}

func redact(address string) string {
	if u, err := url.Parse(address); err == nil && u.User != nil {
		return u.Redacted()
	}
	return address
}

func download(ctx context.Context, address, file string, check func(string) error) error {
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
		return err
	}
	pending, err := renameio.NewPendingFile(file, renameio.WithTempDir(filepath.Dir(file)), renameio.WithPermissions(0o666))
	if err != nil {
		return err
	}
	defer pending.Cleanup() //nolint:errcheck // It only removes a temporary file.
	if _, err := transfer(ctx, pending, address, MaxDownload); err != nil {
		return err
	}
	if err := check(pending.Name()); err != nil {
		return err
	}
	return pending.CloseAtomicallyReplace()
}
