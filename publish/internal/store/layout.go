package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/audit"
	"github.com/ipsmk/ipsmk/publish/internal/catalog"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/manifest"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Version returns the version of the repository's layout: 3 or 4.
func (s *Store) Version() int {
	if s.sole.Load() != nil {
		return 3
	}
	return 4
}

// Folder returns a publisher's folder. In version 3 that is the repository's own.
func (s *Store) Folder(publisher string) string {
	if sole := s.sole.Load(); sole != nil && *sole == publisher {
		return s.dir
	}
	return s.dir + "/publisher/" + publisher
}

// path returns a place below a publisher's folder.
func (s *Store) path(publisher string, elem ...string) string {
	return s.Folder(publisher) + "/" + strings.Join(elem, "/")
}

func notFound(what, name string) error {
	return fmt.Errorf("%s %.120q: %w", what, name, fs.ErrNotExist)
}

// CatalogPath returns the place of a catalog file. Like the other paths it
// lies in the repository whatever the names are, or there is an error.
func (s *Store) CatalogPath(publisher, name string) (string, error) {
	if ips.CheckPublisher(publisher) != nil || !catalog.IsFile(name) {
		return "", notFound("catalog file", name)
	}
	return s.path(publisher, "catalog", name), nil
}

// ManifestPath returns the place of a package's manifest.
func (s *Store) ManifestPath(fmri ips.FMRI) (string, error) {
	if fmri.Publisher == "" || manifest.CheckFMRI(fmri) != nil {
		return "", notFound("package", fmri.String())
	}
	return s.manifestPath(fmri), nil
}

func (s *Store) manifestPath(fmri ips.FMRI) string {
	return s.path(fmri.Publisher, "pkg", manifest.Path(fmri))
}

// PayloadPath returns the place of a stored payload.
func (s *Store) PayloadPath(publisher, hash string) (string, error) {
	if ips.CheckPublisher(publisher) != nil || !payload.IsHash(hash) {
		return "", notFound("payload", hash)
	}
	return s.payloadPath(publisher, hash), nil
}

func (s *Store) payloadPath(publisher, hash string) string {
	return s.Folder(publisher) + "/file/" + hash[:2] + "/" + hash
}

// Packages lists the packages in the catalogs of all publishers.
func (s *Store) Packages() ([]ips.FMRI, error) {
	records, err := s.Records()
	return catalog.FMRIs(records), err
}

// Records is Packages with the signature of each manifest.
func (s *Store) Records() ([]catalog.Record, error) {
	publishers, err := s.publisherFolders()
	if err != nil {
		return nil, err
	}
	var all []catalog.Record
	for _, publisher := range publishers {
		records, err := catalog.ReadBase(s.path(publisher, "catalog"))
		if err == nil && len(records) == 0 {
			err = s.checkCatalogIsThere(publisher)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, records...)
	}
	return all, nil
}

// checkCatalogIsThere keeps a publisher that has lost its whole catalog from passing for an empty one.
func (s *Store) checkCatalogIsThere(publisher string) error {
	packages, err := disk.Names(s.path(publisher, "pkg"))
	attrs := s.path(publisher, "catalog", catalog.Attrs)
	if err != nil || len(packages) == 0 || disk.Exists(attrs) {
		return err
	}
	return &catalog.DamageError{Path: attrs, Err: errors.New("it is missing")}
}

// Manifest returns a package's manifest.
func (s *Store) Manifest(fmri ips.FMRI) ([]byte, error) {
	path, err := s.ManifestPath(fmri)
	if err != nil {
		return nil, err
	}
	return s.readFile(path)
}

// CatalogFile returns one file of a publisher's catalog.
func (s *Store) CatalogFile(publisher, name string) ([]byte, error) {
	path, err := s.CatalogPath(publisher, name)
	if err != nil {
		return nil, err
	}
	return s.readFile(path)
}

func (s *Store) readFile(path string) ([]byte, error) {
	if !s.opts.Served {
		return os.ReadFile(path)
	}
	f, err := disk.OpenOwn(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(f)
}

// Versions returns the versions of a package that have a manifest, listed or not.
func (s *Store) Versions(name ips.FMRI) ([]ips.Version, error) {
	if err := cmp.Or(ips.CheckPublisher(name.Publisher), ips.CheckName(name.Name)); err != nil {
		return nil, err
	}
	return publisher{s, name.Publisher}.Versions(name.Name)
}

// AllIntact reports whether a publisher has each of some payloads, undamaged.
func (s *Store) AllIntact(ctx context.Context, publisher string, list []audit.Payload) (bool, error) {
	return audit.AllIntact(ctx, list, func(hash string) (io.ReadCloser, error) {
		if path, err := s.PayloadPath(publisher, hash); err == nil && !s.opts.Served {
			return disk.OpenReader(path)
		}
		return s.Stored(publisher, hash)
	})
}

// Stored opens a stored payload.
func (s *Store) Stored(publisher, hash string) (io.ReadCloser, error) {
	path, err := s.PayloadPath(publisher, hash)
	if err != nil {
		return nil, err
	}
	open := disk.Open
	if s.opts.Served {
		open = disk.OpenOwn
	}
	f, err := open(path)
	if err != nil {
		return nil, err
	}
	return f, nil
}
