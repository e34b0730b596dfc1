// Package sandbox runs a program in a throw-away root with no network, and
// tells what it changed there.
//
// The root is a private folder. On Linux the system's tools show through it by
// overlays, in new namespaces; elsewhere they are copied in from a chroot that
// the user supplies. Either way the folder ends up holding all that was written.
package sandbox

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
)

// Work is the folder of the root that is the caller's own. Changes ignores it.
const Work = "ipsmk"

// scratch lists the top folders that start empty and whose content is thrown away.
var scratch = []string{Work, "dev", "proc", "sys", "run", "tmp"}

// Config says what a root starts with.
type Config struct {
	// System is the root whose tools are lent; the default is the host's.
	System string
	// Over is a root that is shown whole, on top of the tools. See Apply.
	Over string
	// Lend has more folders to show, by their names below Work. They are not changed.
	Lend map[string]string
}

// Command is a program to run as the root's superuser.
type Command struct {
	Args, Env []string
	Output    io.Writer // standard output and error
}

// isolation is a platform's means of running a program in a Root.
type isolation interface {
	// run returns an *exec.ExitError only for the program's own failure.
	run(ctx context.Context, cmd Command) error
	// lent returns the real path of what shows through at name, or "".
	lent(name string) string
}

// Root is a root for one Run. Files may be added to it before.
type Root struct {
	Config
	temp   string // private, so that nobody reaches what a program leaves set-uid
	files  *os.Root
	means  isolation
	before map[string]state
}

// New makes a root below the temporary folder, or another if that cannot hold one.
// The caller must Close it.
func New(config Config) (*Root, error) { return newRoot(config, platformIsolation) }

func newRoot(config Config, isolate func(*Root) (isolation, error)) (*Root, error) {
	dir, err := place()
	if err != nil {
		return nil, err
	}
	temp, err := os.MkdirTemp(dir, "ipsmk-root-")
	if err != nil {
		return nil, err
	}
	r := &Root{Config: config, temp: temp}
	if err = r.create(); err == nil {
		r.means, err = isolate(r)
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *Root) create() (err error) {
	for _, dir := range []*string{&r.System, &r.Over, &r.temp} {
		if *dir == "" {
			continue
		}
		*dir, err = hostfs.RealPath(*dir)
		if err != nil {
			return err
		}
	}
	if err := os.Mkdir(r.dir(), 0o755); err != nil {
		return err
	}
	r.files, err = os.OpenRoot(r.dir())
	if err != nil {
		return err
	}
	for _, name := range scratch {
		err = errors.Join(err, r.Mkdir(name, 0o755))
	}
	return errors.Join(err, r.files.Chmod(".", 0o755), r.files.Chmod("tmp", fs.ModeSticky|0o777))
}

func (r *Root) dir() string { return filepath.Join(r.temp, "root") }

// Run runs the command, and returns once all that it started has ended. Its own
// failure is an *exec.ExitError.
func (r *Root) Run(ctx context.Context, cmd Command) error {
	r.before = map[string]state{}
	err := r.walk(".", func(name string, info fs.FileInfo) { r.before[name] = stateOf(info) })
	if err == nil {
		err = r.means.run(ctx, cmd)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

// Close removes the root.
func (r *Root) Close() error {
	if r.files != nil {
		r.files.Close()
	}
	if os.RemoveAll(r.temp) == nil {
		return nil
	}
	// An ordinary user cannot empty a folder that a program made read-only.
	_ = filepath.WalkDir(r.temp, func(name string, entry fs.DirEntry, _ error) error {
		if entry != nil && entry.IsDir() {
			_ = os.Chmod(name, 0o700) // RemoveAll reports what remains
		}
		return nil
	})
	return os.RemoveAll(r.temp)
}
