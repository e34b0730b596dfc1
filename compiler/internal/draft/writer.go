package draft

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
)

// Writer writes one conversion into a tree, new or old. It prepares everything
// in a hidden folder on the same file system, and only then renames it into
// place, so that a failure leaves the tree as it was.
type Writer struct {
	dir   string
	force bool
	stage string   // holds new/, the result; tmp/, for readers; and old-*, what is replaced
	lock  *os.File // the stage, open and locked
}

// NewWriter prepares to write the tree at dir. With force, Write replaces the
// packages that are already there. The caller must Close it.
func NewWriter(dir string, force bool) (*Writer, error) {
	dir = filepath.Clean(dir)
	near := dir
	for {
		info, err := os.Stat(near)
		if err == nil && !info.IsDir() {
			return nil, fmt.Errorf("%s is a file; name a folder for the ipsdefs tree", near)
		}
		if err == nil || near == filepath.Dir(near) {
			break
		}
		near = filepath.Dir(near)
	}
	sweep(near)
	if near == dir { // a run that found no tree worked beside it
		sweep(filepath.Join(dir, ".."))
	}
	stage, err := newStage(near)
	if err != nil {
		return nil, fmt.Errorf("cannot write in %s: %w", near, errors.Unwrap(err))
	}
	w := &Writer{dir: dir, force: force, stage: stage.Name(), lock: stage}
	if err := errors.Join(os.Mkdir(w.staged(""), 0o777), os.Mkdir(w.TempDir(), 0o777)); err != nil {
		return nil, errors.Join(err, w.Close())
	}
	return w, nil
}

// TempDir returns a folder in which to unpack payloads. Close removes it.
func (w *Writer) TempDir() string { return filepath.Join(w.stage, "tmp") }

// Close removes what was prepared and not used.
func (w *Writer) Close() error {
	defer w.lock.Close()
	return os.RemoveAll(w.stage)
}

func (w *Writer) staged(name string) string { return filepath.Join(w.stage, "new", name) }
func (w *Writer) target(name string) string { return filepath.Join(w.dir, name) }

// Write writes all of t or none of it, and adds to t.Notes what the user should
// know. It may be called once.
func (w *Writer) Write(ctx context.Context, t *Tree) error {
	written, err := w.stageAll(ctx, t)
	if err != nil {
		return err
	}
	if _, err := os.Lstat(w.dir); errors.Is(err, fs.ErrNotExist) {
		if err := w.create(t, maps.Clone(written)); !errors.Is(err, fs.ErrExist) {
			return err
		}
		// Another conversion made the tree meanwhile.
	}
	return w.merge(t, written)
}

func (w *Writer) create(t *Tree, written record) error {
	own := map[string][]byte{layout.List: newList(t.names()), layout.Config: newConfig(t), makefile: treeMakefile()}
	for name, data := range own {
		written[name] = stampData(data)
	}
	own[recordFile] = written.text()
	for name, data := range own {
		if err := os.WriteFile(w.staged(name), data, 0o666); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(filepath.Dir(w.dir), 0o777); err != nil {
		return err
	}
	return os.Rename(w.staged(""), w.dir)
}

func (t *Tree) names() []string {
	names := make([]string, len(t.Packages))
	for i, p := range t.Packages {
		names[i] = p.Name
	}
	return names
}

// stageAll writes the packages, side by side, and the files that they share.
func (w *Writer) stageAll(ctx context.Context, t *Tree) (record, error) {
	written := make(record, 8*len(t.Packages))
	var mu sync.Mutex
	stage := func(folder string, files []File) error {
		stamps, err := w.stageFiles(ctx, folder, files)
		mu.Lock()
		defer mu.Unlock()
		for i, s := range stamps {
			written[path.Join(folder, files[i].Name)] = s
		}
		return err
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, p := range t.Packages {
		group.Go(func() error {
			if err := checkName(p.Name); err != nil {
				return err
			}
			if parent := path.Dir(p.Name); parent != "." {
				if err := os.MkdirAll(w.staged(parent), 0o777); err != nil {
					return err
				}
			}
			if err := os.Mkdir(w.staged(p.Name), 0o777); errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("two packages would share the folder %s; convert them into different trees", p.Name)
			} else if err != nil {
				return err
			}
			return stage(p.Name, p.allFiles())
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	if err := os.Mkdir(w.staged(sharedFolder), 0o777); err != nil {
		return nil, err
	}
	return written, stage(sharedFolder, t.Shared)
}

const createFlags = os.O_WRONLY | os.O_CREATE | os.O_EXCL
