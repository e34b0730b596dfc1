package verb

import (
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/archive"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// Location is a REPO operand: a depot's URL, or the path of a file repository or an archive.
type Location struct {
	URL, Path string // one is set
}

func ParseLocation(text string) (Location, error) {
	scheme, rest, _ := strings.Cut(text, ":")
	switch scheme = strings.ToLower(scheme); {
	case text == "":
		return Location{}, Usagef("name the repository with -s")
	case scheme == "http" || scheme == "https":
		return Location{URL: text}, nil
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
			return Location{}, Usagef("%s names no folder; write file:PATH", text)
		}
		return Location{Path: path}, nil
	case strings.HasPrefix(rest, "//") && !strings.Contains(scheme, "/"):
		return Location{}, Usagef("%s: a repository is a path, a file: or http(s): URL, or a name ending in .p5p", text)
	case strings.HasPrefix(text, "null:"):
		return Location{}, Usagef("%s is for pkgsend alone; -n shows what would be sent", text)
	case isHostPort(text):
		return Location{}, Usagef("%s: write http://%[1]s for a depot, or ./%[1]s for a folder", text)
	}
	return Location{Path: text}, nil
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

func (l Location) IsArchive() bool { return strings.HasSuffix(l.Path, ".p5p") }

// OpenSource opens a REPO operand for reading. It writes nothing there.
func OpenSource(text string, web *HTTPFlags) (publish.Source, error) {
	l, err := ParseLocation(text)
	if err != nil {
		return nil, err
	}
	return l.Open(web, repo.Options{})
}

// OpenDestination opens a REPO operand for publishing. A file repository or an
// archive that is not there is made by the first package that goes to it.
func (e *Env) OpenDestination(text string, web *HTTPFlags) (publish.Destination, error) {
	l, err := ParseLocation(text)
	if err != nil {
		return nil, err
	}
	opts, err := e.RepoOptions()
	if err != nil {
		return nil, err
	}
	opts.Create = true
	return l.Open(web, opts)
}

// RepoOptions returns the options of a verb that writes to a file repository.
func (e *Env) RepoOptions() (repo.Options, error) {
	fixed, err := SourceDate()
	return repo.Options{Time: fixed, Notify: func(text string) { e.Notef("%s: %s", e.Name, text) }}, err
}

func (l Location) Open(web *HTTPFlags, opts repo.Options) (d publish.Destination, err error) {
	switch {
	case l.URL != "":
		d, err = web.open(l.URL)
	case l.IsArchive():
		d, err = archive.Open(l.Path, archive.Options{Create: opts.Create, Time: opts.Time, Notify: opts.Notify})
	default:
		d, err = repo.Open(l.Path, opts)
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// Canonical returns one spelling of a location, good in any folder.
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

// FirstPublisher is the publisher of a new repository or archive, if nothing names one.
const FirstPublisher = "local"
