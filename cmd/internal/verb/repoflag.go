package verb

import (
	"cmp"
	"context"
	"os"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/repo"
)

// RepoFlag is the repository on which the subcommands of "ipsmk repo" or of pkgrepo work.
type RepoFlag struct {
	Given string // by -s, or as an operand
	// Pkg5 takes the name as pkgrepo does: from -s alone, and by ParsePkg5Location.
	Pkg5 bool
}

// Name returns the repository's name, or "".
func (f *RepoFlag) Name() string {
	if f.Pkg5 {
		return f.Given
	}
	return cmp.Or(f.Given, os.Getenv("PKG_REPO"))
}

// Shift takes the first operand for the repository if nothing else names one, and returns the rest.
func (f *RepoFlag) Shift(args []string) []string {
	if f.Pkg5 || f.Name() != "" || len(args) == 0 {
		return args
	}
	f.Given = args[0]
	return args[1:]
}

// Alone runs a subcommand that has no other operands. One that names the repository wins over PKG_REPO.
func (f *RepoFlag) Alone(run func(context.Context, *Env) error) RunFunc {
	return func(ctx context.Context, e *Env, args []string) error {
		switch {
		case len(args) == 0:
		case f.Pkg5:
			return Usagef("%q is one operand too many; name the repository with -s", args[0])
		case len(args) > 1 || f.Given != "":
			return Usagef("expected one repository, as the operand or with -s")
		default:
			f.Given = args[0]
		}
		return run(ctx, e)
	}
}

// Location returns where the repository is.
func (f *RepoFlag) Location() (Location, error) {
	if f.Pkg5 {
		return ParsePkg5Location(f.Name())
	}
	return ParseLocation(f.Name())
}

// Folder returns the path of the repository, for what only a file repository can do.
func (f *RepoFlag) Folder() (string, error) {
	l, err := f.Location()
	if l.URL != "" || l.IsArchive() && l.IsFile() {
		err = Usagef("this works on a repository's folder, not on a depot's URL or an archive; `ipsmk repo copy` makes one of either")
	}
	return l.Path, err
}

// Change calls do with the file repository.
func (f *RepoFlag) Change(e *Env, do func(*repo.Repository) error) error {
	dir, err := f.Folder()
	if err != nil {
		return err
	}
	return e.WithRepository(dir, do)
}

// Read calls do with the repository, of any kind.
func (f *RepoFlag) Read(web *HTTPFlags, do func(publish.Source) error) error {
	l, err := f.Location()
	if err != nil {
		return err
	}
	from, err := l.Read(web)
	if err != nil {
		return err
	}
	defer from.Close()
	return do(from)
}
