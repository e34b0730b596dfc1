package verb

import (
	"context"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/archive"
	"github.com/ipsmk/ipsmk/publish/location"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// Location is a REPO operand.
type Location struct{ location.Location }

// ParseLocation reads a REPO operand. Its errors are usage errors.
func ParseLocation(text string) (Location, error) {
	if text == "" {
		return Location{}, Usagef("name the repository with -s")
	}
	l, err := location.Parse(text)
	if err != nil {
		return Location{}, Usagef("%v", err)
	}
	return Location{l}, nil
}

// ParseFileRepository is ParseLocation for the commands that serve a repository, which must be a folder.
func ParseFileRepository(text string) (Location, error) {
	l, err := ParseLocation(text)
	if err == nil && (l.URL != "" || l.IsArchive()) {
		err = Usagef("%s is not a file repository; copy it to one with: ipsmk repo copy", text)
	}
	return l, err
}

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
	return e.OpenForWriting(l, web, repo.Options{Create: true})
}

// OpenForWriting is l.Open with RepoOptions, and with the Create and NoCatalog of choices.
func (e *Env) OpenForWriting(l Location, web *HTTPFlags, choices repo.Options) (publish.Destination, error) {
	opts, err := e.RepoOptions()
	if err != nil {
		return nil, err
	}
	opts.Create, opts.NoCatalog = choices.Create, choices.NoCatalog
	return l.Open(web, opts)
}

// RepoOptions returns the options of a verb that writes to a file repository.
func (e *Env) RepoOptions() (repo.Options, error) {
	fixed, err := SourceDate()
	return repo.Options{Time: fixed, Notify: func(text string) { e.Notef("%s: %s", e.Name, text) }}, err
}

// CreateRepository is repo.Create with RepoOptions.
func (e *Env) CreateRepository(ctx context.Context, dir string, properties map[string]string) error {
	opts, err := e.RepoOptions()
	if err != nil {
		return err
	}
	return repo.Create(ctx, dir, properties, opts)
}

// WithRepository opens the file repository in dir for writing, calls do, and closes it.
func (e *Env) WithRepository(dir string, do func(*repo.Repository) error) error {
	opts, err := e.RepoOptions()
	if err != nil {
		return err
	}
	r, err := repo.Open(dir, opts)
	if err != nil {
		return err
	}
	defer r.Close()
	return do(r)
}

// Open opens l: a depot with the flags of web, a folder or an archive with opts.
func (l Location) Open(web *HTTPFlags, opts repo.Options) (publish.Destination, error) {
	if l.URL != "" {
		return web.depot(l.URL, opts.NoCatalog)
	}
	return l.Location.Open(location.Options{
		Repo: opts, Archive: archive.Options{Create: opts.Create, Time: opts.Time, Notify: opts.Notify},
	})
}

// FirstPublisher is the publisher of a new repository or archive, if nothing names one.
const FirstPublisher = "local"
