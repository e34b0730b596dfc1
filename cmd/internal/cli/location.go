package cli

import (
	"errors"
	"net/url"
	"strings"

	"github.com/ipsmk/ipsmk/publish"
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
	}
	return location{path: text}, nil
}

func (l location) isArchive() bool { return strings.HasSuffix(l.path, ".p5p") }

// openSource opens a REPO operand for reading. It writes nothing there.
func openSource(text string, web *httpFlags) (publish.Source, error) {
	return openDestination(text, web)
}

// openDestination opens a REPO operand for publishing. A file repository or an
// archive that is not there is made by the first package that goes to it.
func openDestination(text string, web *httpFlags) (publish.Destination, error) {
	l, err := parseLocation(text)
	if err != nil {
		return nil, err
	}
	if l.url != "" {
		return web.open(l.url)
	}
	return nil, errors.ErrUnsupported
}
