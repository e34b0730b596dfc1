package cli

import (
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/archive"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// location is a REPO operand: a depot's URL, or the path of a file repository or an archive.
type location struct {
	url, path string // one is set
}

func parseLocation(text string) (location, error) {
	scheme, rest, _ := strings.Cut(text, ":")
	switch scheme = strings.ToLower(scheme); {
	case text == "":
		return location{}, usagef("name the repository with -s")
	case scheme == "http" || scheme == "https":
		return location{url: text}, nil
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
			return location{}, usagef("%s names no folder; write file:PATH", text)
		}
		return location{path: path}, nil
	case strings.HasPrefix(rest, "//") && !strings.Contains(scheme, "/"):
		return location{}, usagef("%s: a repository is a path, a file: or http(s): URL, or a name ending in .p5p", text)
	case strings.HasPrefix(text, "null:"):
		return location{}, usagef("%s is for pkgsend alone; -n shows what would be sent", text)
	case isHostPort(text):
		return location{}, usagef("%s: write http://%[1]s for a depot, or ./%[1]s for a folder", text)
	}
	return location{path: text}, nil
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

func (l location) isArchive() bool { return strings.HasSuffix(l.path, ".p5p") }

// openSource opens a REPO operand for reading. It writes nothing there.
func openSource(text string, web *httpFlags) (publish.Source, error) {
	l, err := parseLocation(text)
	if err != nil {
		return nil, err
	}
	return l.open(web, repo.Options{})
}

// openDestination opens a REPO operand for publishing. A file repository or an
// archive that is not there is made by the first package that goes to it.
func (e *env) openDestination(text string, web *httpFlags) (publish.Destination, error) {
	l, err := parseLocation(text)
	if err != nil {
		return nil, err
	}
	opts, err := e.repoOptions()
	if err != nil {
		return nil, err
	}
	opts.Create = true
	return l.open(web, opts)
}

// repoOptions returns the options of a verb that writes to a file repository.
func (e *env) repoOptions() (repo.Options, error) {
	fixed, err := sourceDate()
	return repo.Options{Time: fixed, Notify: func(text string) { e.notef("%s: %s", e.name, text) }}, err
}

func (l location) open(web *httpFlags, opts repo.Options) (d publish.Destination, err error) {
	switch {
	case l.url != "":
		d, err = web.open(l.url)
	case l.isArchive():
		d, err = archive.Open(l.path, archive.Options{Create: opts.Create, Time: opts.Time, Notify: opts.Notify})
	default:
		d, err = repo.Open(l.path, opts)
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}
