// Package location opens a repository by its name, as the commands do: a path,
// file:PATH, file://PATH, an http(s) URL, or a name that ends in .p5p.
package location

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/archive"
	"github.com/ipsmk/ipsmk/publish/depot"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// Location is a depot's URL, or the path of a file repository or an archive.
type Location struct {
	URL, Path string // one is set
}

// Options holds the options of each kind of repository. Only those of the kind
// that is opened are used.
type Options struct {
	Repo    repo.Options
	Archive archive.Options
	Depot   depot.Options
}

// Open opens the repository that name stands for. It writes nothing yet.
func Open(name string, opts Options) (publish.Destination, error) {
	l, err := Parse(name)
	if err != nil {
		return nil, err
	}
	return l.Open(opts)
}

// Parse reads the name of a repository.
func Parse(name string) (Location, error) {
	scheme, rest, _ := strings.Cut(name, ":")
	scheme = strings.ToLower(scheme)
	switch {
	case name == "":
		return Location{}, errors.New("the repository's name is empty")
	case scheme == "http" || scheme == "https":
		return Location{URL: name}, nil
	case scheme == "file":
		// As in pkg, what follows file:// is a path, not a host.
		path := strings.TrimPrefix(rest, "//")
		if strings.HasPrefix(rest, "//localhost/") {
			path = strings.TrimPrefix(path, "localhost")
		}
		if plain, err := url.PathUnescape(path); err == nil {
			path = plain
		}
		if path == "" {
			return Location{}, fmt.Errorf("%s names no folder; write file:PATH", name)
		}
		return Location{Path: path}, nil
	case strings.HasPrefix(rest, "//") && !strings.Contains(scheme, "/"):
		return Location{}, fmt.Errorf("%s: a repository is a path, a file: or http(s): URL, or a name ending in .p5p", name)
	case strings.HasPrefix(name, "null:"):
		return Location{}, fmt.Errorf("%s is for pkgsend alone; -n shows what would be sent", name)
	case isHostPort(name):
		return Location{}, fmt.Errorf("%s: write http://%[1]s for a depot, or ./%[1]s for a folder", name)
	}
	return Location{Path: name}, nil
}

// isHostPort reports whether text opens with HOST:PORT, as a URL without its scheme does, and names no file.
func isHostPort(text string) bool {
	first, _, _ := strings.Cut(text, "/")
	_, port, _ := net.SplitHostPort(first)
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return false
	}
	_, err := os.Lstat(first)
	return err != nil
}

// IsArchive reports whether l is a .p5p archive.
func (l Location) IsArchive() bool { return strings.HasSuffix(l.Path, ".p5p") }

// Open opens the repository at l. It writes nothing yet.
func (l Location) Open(opts Options) (d publish.Destination, err error) {
	switch {
	case l.URL != "":
		d, err = depot.New(l.URL, opts.Depot)
	case l.IsArchive():
		d, err = archive.Open(l.Path, opts.Archive)
	default:
		d, err = repo.Open(l.Path, opts.Repo)
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// Canonical returns a name for l that means the same in any current folder,
// and is the same however the path to its folder was written.
func (l Location) Canonical() (string, error) {
	if l.URL != "" {
		return strings.TrimRight(l.URL, "/"), nil
	}
	path, err := filepath.Abs(l.Path)
	if resolved, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		path = filepath.Join(resolved, filepath.Base(path))
	}
	return path, err
}
