package install

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/ipsmk/ipsmk/grammar/source"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// stateFolder holds all that we keep in a root.
const stateFolder = "var/lib/ipsmk"

// root is the folder installed into. Every change goes through an os.Root, so
// that no link can lead it outside. Paths are clean and relative to it.
type root struct {
	dir   string
	fs    *os.Root // nil while the folder does not exist
	state string   // where stateFolder really is
	step  func(op string, paths ...string) error
	dirty map[string]bool // the folders changed since the last barrier
	way   []openFolder    // see near
}

func openRoot(dir string, mayBeMissing bool, step func(string, ...string) error) (*root, error) {
	if dir == "" {
		return nil, errors.New("no root is named")
	}
	r := &root{dir: dir, step: step, dirty: map[string]bool{}}
	var err error
	r.fs, err = os.OpenRoot(dir)
	if err != nil && !(mayBeMissing && errors.Is(err, fs.ErrNotExist) && source.CheckLinks(dir) == nil) {
		return nil, cmp.Or(source.CheckLinks(dir), fmt.Errorf("%s cannot be the root: %w", dir, source.Cause(err)))
	}
	links := r.newLocator(nil)
	for _, mark := range []string{"var/pkg/pkg5.image", "var/pkg/cfg_cache", ".org.opensolaris,pkg/pkg5.image", ".org.opensolaris,pkg/cfg_cache"} {
		if at, err := links.locate(mark); err == nil && r.exists(at) {
			r.close()
			return nil, fmt.Errorf("%s is an image that pkg manages (it has %s); use pkg there, or name another root", dir, mark)
		}
	}
	r.state, err = links.folder(stateFolder)
	if err != nil {
		r.close()
		return nil, fmt.Errorf("%s cannot hold %s: %w", dir, stateFolder, err)
	}
	return r, nil
}

func (r *root) close() {
	r.forgetFolders()
	if r.fs != nil {
		r.fs.Close()
	}
}

// create makes the root and the state folder.
func (r *root) create() error {
	if r.fs == nil {
		err := os.MkdirAll(r.dir, 0o755)
		if err == nil {
			r.fs, err = os.OpenRoot(r.dir)
		}
		if err != nil {
			return err
		}
	}
	return r.mkdirs(r.state)
}

// own returns a path in the state folder.
func (r *root) own(elem ...string) string { return path.Join(r.state, path.Join(elem...)) }

// outside returns a path as the rest of the machine knows it.
func (r *root) outside(name string) string { return filepath.Join(r.dir, filepath.FromSlash(name)) }

// lstat returns nil for what is not there.
func (r *root) lstat(name string) (fs.FileInfo, error) {
	if r.fs == nil {
		return nil, nil
	}
	at, rest := r.near(name)
	info, err := at.Lstat(rest)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, nil
	}
	return info, r.fault(name, err)
}

func (r *root) exists(name string) bool {
	info, _ := r.lstat(name)
	return info != nil
}

func (r *root) fault(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", r.outside(name), source.Cause(err))
}

func isLink(info fs.FileInfo) bool { return info != nil && info.Mode()&fs.ModeSymlink != 0 }

// hash returns the SHA-1 of a regular file, by which IPS names a payload.
func (r *root) hash(name string) (string, error) {
	f, err := r.fs.Open(name)
	if err != nil {
		return "", r.fault(name, err)
	}
	defer f.Close()
	sum, err := payload.Sum(context.Background(), f)
	return sum.String(), r.fault(name, err)
}

// change makes one change to the entry name, which do gets as a folder and a path in that.
func (r *root) change(op, name string, do func(at *os.Root, rest string) error) error {
	return r.changeAll(op, []string{name}, func() error { return do(r.near(name)) })
}

func (r *root) changeAll(op string, names []string, do func() error) (err error) {
	for _, name := range names {
		r.dirty[path.Dir(name)] = true
		r.closeFolders(func(open string) bool { return open == name || isBelow(open, name) })
	}
	if r.step != nil {
		err = r.step(op, names...)
	}
	if err == nil {
		err = do()
	}
	return r.fault(names[len(names)-1], err)
}

func (r *root) rename(from, to string) error {
	return r.changeAll("rename", []string{from, to}, func() error { return r.fs.Rename(from, to) })
}

func (r *root) remove(name string) error {
	return r.change("remove", name, (*os.Root).Remove)
}

func (r *root) removeAll(name string) error {
	return r.change("remove", name, (*os.Root).RemoveAll)
}

// mkdirs makes what is missing of a folder, as 0755 whatever the umask.
func (r *root) mkdirs(name string) error {
	if name == "." || r.exists(name) {
		return nil
	}
	if err := r.mkdirs(path.Dir(name)); err != nil {
		return err
	}
	return r.change("mkdir", name, func(at *os.Root, rest string) error {
		if err := at.Mkdir(rest, 0o755); err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
		return at.Chmod(rest, 0o755)
	})
}

// writeFile writes a file of our own that nothing refers to yet.
func (r *root) writeFile(name string, data []byte) error {
	r.dirty[name] = true
	return r.change("write", name, func(at *os.Root, rest string) error {
		return errors.Join(at.WriteFile(rest, data, 0o644), at.Chmod(rest, 0o644)) // whatever the umask
	})
}

// barrier makes the changes so far durable, on each file system that has some.
func (r *root) barrier() error {
	byDevice := map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(r.dirty)) {
		if info, _ := r.lstat(name); info != nil && !isLink(info) && info.Mode()&0o400 != 0 {
			device := fmt.Sprint(info.Sys().(*syscall.Stat_t).Dev) // its type differs between systems
			byDevice[device] = append(byDevice[device], r.outside(name))
		}
	}
	clear(r.dirty)
	for _, paths := range byDevice {
		if err := (&disk.Disk{Step: r.step}).Sync(paths...); err != nil {
			return err
		}
	}
	return nil
}
