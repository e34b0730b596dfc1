package install

import (
	"os"
	"strings"
)

// shallow is the depth up to which a path is simply walked from the root.
const shallow = 16

// openFolder is one folder on the way to the deep path that was used last.
type openFolder struct {
	name string
	fs   *os.Root
}

// near returns an open folder, and name relative to that folder. An os.Root opens
// every folder on the way for each call, so a tree N folders deep would cost N²
// system calls if the folders on the way were not kept open.
func (r *root) near(name string) (*os.Root, string) {
	if strings.Count(name, "/") < shallow {
		return r.fs, name
	}
	r.closeFolders(func(open string) bool { return !isBelow(name, open) })
	for {
		at, rest := r.fs, name
		if n := len(r.way); n > 0 {
			at, rest = r.way[n-1].fs, name[len(r.way[n-1].name)+1:]
		}
		next, after, deeper := strings.Cut(rest, "/")
		if !deeper {
			return at, rest
		}
		info, err := at.Lstat(next)
		if err != nil {
			return at, rest // the caller meets the same fault
		}
		if !info.IsDir() {
			return r.fs, name // a link may lead anywhere in the root
		}
		folder, err := at.OpenRoot(next)
		if err != nil {
			return r.fs, name
		}
		r.way = append(r.way, openFolder{name[:len(name)-len(after)-1], folder})
	}
}

// closeFolders closes the open folders, deepest first, as long as they are stale.
func (r *root) closeFolders(stale func(name string) bool) {
	for n := len(r.way) - 1; n >= 0 && stale(r.way[n].name); n-- {
		r.way[n].fs.Close()
		r.way = r.way[:n]
	}
}

// forgetFolders closes them all, since someone else may have changed the root.
func (r *root) forgetFolders() { r.closeFolders(func(string) bool { return true }) }

func isBelow(name, dir string) bool {
	return len(name) > len(dir) && name[len(dir)] == '/' && name[:len(dir)] == dir
}
