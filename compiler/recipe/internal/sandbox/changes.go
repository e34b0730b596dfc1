package sandbox

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"syscall"
)

// Change is something that a program wrote or removed.
type Change struct {
	Path string
	// Info is nil for what was removed.
	Info fs.FileInfo
	// Target is that of a symbolic link.
	Target string
	// Existed says that the root had something at Path before. A folder that
	// existed may be listed only because something below it changed.
	Existed bool
	// UID and GID are as the program saw them.
	UID, GID int
	// Inode is equal for hard links to one file.
	Inode uint64
}

// state is what tells a changed file from an untouched one.
type state struct {
	inode       uint64
	size, mtime int64
	mode        fs.FileMode
	uid, gid    int
}

func stateOf(info fs.FileInfo) state {
	st := info.Sys().(*syscall.Stat_t)
	s := state{inode: st.Ino, mode: info.Mode(), uid: int(st.Uid), gid: int(st.Gid)}
	if !info.IsDir() {
		s.size, s.mtime = info.Size(), info.ModTime().UnixNano()
	}
	return s
}

// walk visits all of the root but its scratch folders.
func (r *Root) walk(dir string, visit func(name string, info fs.FileInfo)) error {
	entries, err := os.ReadDir(filepath.Join(r.dir(), dir))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name := path.Join(dir, entry.Name())
		if slices.Contains(scratch, name) {
			continue
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		visit(name, info)
		if !info.IsDir() {
			continue
		}
		if info.Mode()&0o500 != 0o500 {
			err = r.files.Chmod(name, 0o700)
		}
		if err := cmp.Or(err, r.walk(name, visit)); err != nil {
			return err
		}
	}
	return nil
}

// Changes lists what Run changed, parents first. It may be called once.
func (r *Root) Changes() (changes []Change, err error) {
	walkErr := r.walk(".", func(name string, info fs.FileInfo) {
		old, had := r.before[name]
		delete(r.before, name)
		now := stateOf(info)
		if had && old == now {
			return
		}
		c := Change{Path: name, Info: info, Existed: had || r.means.lent(name) != "", UID: now.uid, GID: now.gid, Inode: now.inode}
		if os.Geteuid() != 0 {
			c.UID, c.GID = 0, 0 // the user was the root's superuser, and its only one
		}
		switch {
		case info.Mode()&fs.ModeCharDevice != 0 && info.Sys().(*syscall.Stat_t).Rdev == 0:
			c.Info = nil // an overlay's whiteout
		case info.Mode()&fs.ModeSymlink != 0:
			var linkErr error
			c.Target, linkErr = r.files.Readlink(name)
			err = errors.Join(err, linkErr)
		}
		changes = append(changes, c)
	})
	for name := range r.before {
		changes = append(changes, Change{Path: name, Existed: true})
	}
	slices.SortFunc(changes, func(a, b Change) int { return cmp.Compare(a.Path, b.Path) })
	return changes, errors.Join(walkErr, err)
}

// Apply makes the changes of Run in Over, and nowhere else.
func (r *Root) Apply() error {
	changes, err := r.Changes()
	if err != nil {
		return err
	}
	over, err := os.OpenRoot(r.Over)
	if err != nil {
		return err
	}
	defer over.Close()
	first := map[uint64]string{}
	for _, c := range changes {
		if err := r.apply(over, c, first); err != nil {
			return err
		}
	}
	// Last, and from the bottom up, since a mode may forbid writing.
	for _, c := range slices.Backward(changes) {
		if info, err := over.Lstat(c.Path); c.Info == nil || err != nil || info.Mode().Type() != c.Info.Mode().Type() {
			continue
		}
		if os.Geteuid() == 0 {
			err = errors.Join(err, over.Lchown(c.Path, c.UID, c.GID))
		}
		if c.Target == "" {
			err = errors.Join(err, over.Chmod(c.Path, c.Info.Mode()&modeBits), over.Chtimes(c.Path, c.Info.ModTime(), c.Info.ModTime()))
		}
	}
	return err
}

func (r *Root) apply(over *os.Root, c Change, first map[uint64]string) error {
	isDir := c.Info != nil && c.Info.IsDir()
	old, err := over.Lstat(c.Path)
	if err == nil && (!isDir || !old.IsDir() || isOpaque(filepath.Join(r.dir(), c.Path))) {
		if err := over.RemoveAll(c.Path); err != nil {
			return err
		}
	}
	switch {
	case c.Info == nil, isDir && c.Existed && old == nil: // the latter is the tools' own
		return nil
	case isDir:
		return mkdirAll(over, c.Path)
	case c.Target != "":
		return errors.Join(makeRoom(over, c.Path), over.Symlink(c.Target, c.Path))
	case !c.Info.Mode().IsRegular():
		return nil
	case first[c.Inode] != "":
		return errors.Join(makeRoom(over, c.Path), over.Link(first[c.Inode], c.Path))
	}
	first[c.Inode] = c.Path
	f, err := r.Open(c.Path)
	if err != nil {
		return err
	}
	defer f.Close()
	return write(over, c.Path, f, 0o600)
}
