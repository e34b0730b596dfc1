package generate

import (
	"cmp"
	"io/fs"
	"os"
	"os/user"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"

	"github.com/ipsmk/ipsmk/grammar/source"
)

type inode struct{ device, number uint64 }

// walker is the state of one pass over a folder.
type walker struct {
	*generator
	files         map[inode]string // the path that stands for each file with several names
	targets       map[string]bool
	users, groups map[uint32]string
}

func (g *generator) folder() {
	w := walker{g, map[inode]string{}, map[string]bool{}, map[uint32]string{}, map[uint32]string{}}
	for _, target := range g.Targets {
		target = path.Clean(target)
		info, err := os.Lstat(filepath.Join(g.name, target))
		if err != nil || !filepath.IsLocal(target) {
			g.errs.Addf(source.Pos{File: g.name}, "has no %s, which is named as a target; give a path below the folder", target)
			continue
		}
		id, _ := identity(info)
		w.files[id], w.targets[target] = target, true
	}
	w.walk(".")
}

func identity(info fs.FileInfo) (id inode, shared bool) {
	st := info.Sys().(*syscall.Stat_t)
	return inode{uint64(st.Dev), st.Ino}, st.Nlink > 1 //nolint:unconvert // Dev is signed on macOS.
}

// walk lists a folder's own entries, folders first, before what is below them.
func (w walker) walk(dir string) {
	entries, err := os.ReadDir(filepath.Join(w.name, dir))
	w.fault(dir, err)
	rank := func(e fs.DirEntry) int {
		if e.IsDir() {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(entries, func(a, b fs.DirEntry) int { return cmp.Compare(rank(a), rank(b)) })
	for _, entry := range entries {
		name := path.Join(dir, entry.Name())
		w.fault(name, w.describe(name, entry))
	}
	for _, entry := range entries {
		if entry.IsDir() {
			w.walk(path.Join(dir, entry.Name()))
		}
	}
}

func (w walker) fault(name string, err error) {
	w.errs.Add(source.FileError(filepath.Join(w.name, name), err))
}

func (w walker) describe(name string, entry fs.DirEntry) error {
	info, err := entry.Info()
	if err != nil {
		return err
	}
	o := object{path: name, info: info, owner: "root", group: "bin"}
	switch id, shared := identity(info); {
	case info.Mode()&fs.ModeSymlink != 0:
		o.target, err = os.Readlink(filepath.Join(w.name, name))
	case info.Mode().IsRegular() && shared && !w.targets[name]:
		o.sameAs = w.files[id]
		if o.sameAs == "" {
			w.files[id] = name
		}
	}
	if w.Owners && err == nil {
		o.owner, o.group, err = w.owners(info.Sys().(*syscall.Stat_t))
	}
	if err == nil {
		w.add(o)
	}
	return err
}

func (w walker) owners(st *syscall.Stat_t) (owner, group string, err error) {
	if w.users[st.Uid] == "" {
		u, err := user.LookupId(strconv.Itoa(int(st.Uid)))
		if err != nil {
			return "", "", err
		}
		w.users[st.Uid] = u.Username
	}
	if w.groups[st.Gid] == "" {
		g, err := user.LookupGroupId(strconv.Itoa(int(st.Gid)))
		if err != nil {
			return "", "", err
		}
		w.groups[st.Gid] = g.Name
	}
	return w.users[st.Uid], w.groups[st.Gid], nil
}
