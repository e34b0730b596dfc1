// Package pkgimage reads an image that pkg manages: which packages are
// installed, and their manifests. It can also make an image that has only publishers.
package pkgimage

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

const (
	configFile = "pkg5.image"
	// pkg's own folder in a user image, and in a full one.
	userDir = ".org.opensolaris,pkg"
	fullDir = "var/pkg"
)

// Image is an image. It is a publish.Source of its installed packages, without payloads.
type Image struct {
	root string
	dir  string // pkg's own folder in the image
}

// Open opens the image whose root is the folder. If there is none, the error matches fs.ErrNotExist.
func Open(root string) (*Image, error) {
	for _, name := range []string{userDir, fullDir} {
		dir := filepath.Join(root, name)
		_, err := os.Stat(filepath.Join(dir, configFile))
		if err == nil {
			return &Image{root, dir}, nil
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return nil, noImage(root)
}

type noImage string

func (root noImage) Error() string {
	return fmt.Sprintf("%s is not the root of an image: it has no var/pkg/%s", string(root), configFile)
}

func (noImage) Unwrap() error { return fs.ErrNotExist }

// Find opens the image that a folder lies in.
func Find(dir string) (*Image, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	for {
		image, err := Open(dir)
		if !errors.Is(err, fs.ErrNotExist) || dir == filepath.Dir(dir) {
			return image, err
		}
		dir = filepath.Dir(dir)
	}
}

// Packages lists the installed packages. OmniOS keeps them in an SQLite file,
// and other systems in a catalog.
func (m *Image) Packages(context.Context) ([]ips.FMRI, error) {
	path := filepath.Join(m.dir, "state", "catalog.db")
	names, err := installedInDatabase(path)
	if errors.Is(err, fs.ErrNotExist) {
		path = filepath.Join(m.dir, "state", "installed", "catalog.base.C")
		names, err = installedInCatalog(path)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil // nothing has been installed yet
	}
	fmris := make([]ips.FMRI, len(names))
	for i := 0; i < len(names) && err == nil; i++ {
		fmris[i], err = ips.ParseFMRI(names[i])
	}
	if err != nil {
		return nil, fmt.Errorf("the list of installed packages, %s, cannot be read: %w", path, err)
	}
	slices.SortFunc(fmris, ips.FMRI.Compare)
	return fmris, nil
}

func installedInCatalog(path string) ([]string, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var publishers map[string]json.RawMessage
	if err := json.Unmarshal(data, &publishers); err != nil {
		return nil, err
	}
	var names []string
	for publisher, raw := range publishers {
		if strings.HasPrefix(publisher, "_") { // the signature
			continue
		}
		var packages map[string][]struct{ Version string }
		if err := json.Unmarshal(raw, &packages); err != nil {
			return nil, err
		}
		for name, entries := range packages {
			for _, entry := range entries {
				names = append(names, "//"+publisher+"/"+name+"@"+entry.Version)
			}
		}
	}
	return names, nil
}

func installedInDatabase(path string) ([]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var names []string
	err = readTable(file, "packages", []string{"pub", "stem", "version", "installed"}, func(row []string) {
		if row[3] == "1" {
			names = append(names, "//"+row[0]+"/"+row[1]+"@"+row[2])
		}
	})
	return names, err
}

// Manifest returns the manifest of an installed package.
func (m *Image) Manifest(_ context.Context, fmri ips.FMRI) ([]byte, error) {
	return os.ReadFile(filepath.Join(m.dir, "publisher", fmri.Publisher, "pkg", url.QueryEscape(fmri.Name), url.QueryEscape(fmri.Version.String())))
}

// Installed opens a file as it is in the image. One that is not there, as when a facet is off, reads as empty.
func (m *Image) Installed(file *ips.Action) (io.ReadCloser, error) {
	f, err := os.OpenInRoot(m.root, file.Key())
	if errors.Is(err, fs.ErrNotExist) {
		return io.NopCloser(strings.NewReader("")), nil
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Stored fails, since an image keeps no payloads as a repository does.
func (m *Image) Stored(_ context.Context, _, hash string) (io.ReadCloser, error) {
	return nil, fmt.Errorf("the image does not keep payload %s: %w", hash, fs.ErrNotExist)
}

// Close does nothing.
func (m *Image) Close() error { return nil }
