package verb

import (
	"os"
	"strings"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/archive"
	"github.com/ipsmk/ipsmk/publish/location"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// ParsePkg5Location reads a REPO as pkgrepo and pkgrecv do. They take what
// follows file:// for a host, which is a usage error, and fail on a scheme that they do not know.
func ParsePkg5Location(text string) (Location, error) {
	rest, isFile := strings.CutPrefix(text, "file://")
	if isFile && !strings.HasPrefix(rest, "/") && !strings.HasPrefix(rest, "localhost/") {
		return Location{}, Usagef("%s names a host; write file:///PATH, or just the path", text)
	}
	if _, err := location.Parse(text); err != nil && text != "" {
		return Location{}, err
	}
	return ParseLocation(text)
}

// IsFile reports whether l is an archive, by its name or by being a plain file: pkgrecv -a gives one any name.
func (l Location) IsFile() bool {
	info, err := os.Stat(l.Path)
	if err != nil {
		return l.IsArchive()
	}
	return info.Mode().IsRegular()
}

// Read opens l for reading, and takes any plain file for an archive.
func (l Location) Read(web *HTTPFlags) (publish.Source, error) {
	if l.URL != "" {
		return web.depot(l.URL, false)
	}
	if l.IsFile() {
		return asDestination(archive.Open(l.Path, archive.Options{}))
	}
	return asDestination(repo.Open(l.Path, repo.Options{}))
}

// asDestination keeps a nil pointer from becoming an interface that is not nil.
func asDestination[D publish.Destination](d D, err error) (publish.Destination, error) {
	if err != nil {
		return nil, err
	}
	return d, nil
}

// WithCertificate returns the flags with another client certificate, or with none if both are empty.
func (f *HTTPFlags) WithCertificate(cert, key string) *HTTPFlags {
	other := *f
	other.cert, other.key = cert, key
	return &other
}
