package install

import (
	"errors"
	"path"
	"strconv"
	"syscall"

	"github.com/ipsmk/ipsmk/grammar/ips"
)

// clear makes room for the new object, unless the treatment leaves what is there.
func (a *applier) clear(c change) (t treatment, found finding, err error) {
	c.movedFrom = ""
	found, info, err := a.inspect(c)
	t = a.treat(c, found, info)
	if err != nil || t.keep || t.beside != "" || found == absent || found == asWanted {
		return t, found, err
	}
	switch {
	case info.IsDir():
		if a.root.remove(c.at) == nil {
			return t, found, nil
		}
		return t, found, a.displace(c, unclaimed, treatment{salvage: true})
	case t.salvage || t.aside != "":
		return t, found, a.displace(c, found, t)
	case c.new.Type == ips.Dir:
		return t, found, a.root.remove(c.at)
	}
	return t, found, nil // a rename replaces it in one step
}

// displace moves what is at a path aside, or to lost+found.
func (a *applier) displace(c change, found finding, t treatment) (err error) {
	saved := c.at + t.aside
	if t.salvage {
		saved, err = a.salvage(c.at)
	} else {
		err = a.vacate(saved)
	}
	if err == nil && !t.salvage {
		err = a.root.rename(c.at, saved)
	}
	if err == nil {
		a.notes.add("%s", t.describe(c, found, saved))
	}
	return err
}

// vacate frees a name such as NAME.old, which an earlier update may have used.
func (a *applier) vacate(at string) error {
	if !a.root.exists(at) {
		return nil
	}
	return a.displace(change{at: at}, unclaimed, treatment{salvage: true})
}

// salvage moves something to a name of its own in lost+found. From another file
// system, it only renames it.
func (a *applier) salvage(at string) (string, error) {
	folder := a.root.own(salvageFolder)
	err := a.root.mkdirs(folder)
	if err == nil {
		err = a.root.fs.Chmod(folder, 0o700) // its files have left the folders that guarded them
	}
	if err != nil {
		return "", err
	}
	// Each numbered folder has the shape of the root.
	for n := 1; ; n++ {
		saved := path.Join(folder, strconv.Itoa(n), at)
		if !a.root.isFree(folder, saved) {
			continue
		}
		err = a.root.mkdirs(path.Dir(saved))
		if err == nil {
			err = a.root.rename(at, saved)
		}
		if !errors.Is(err, syscall.EXDEV) {
			return saved, err
		}
		saved = at + ".saved" + strconv.Itoa(n)
		if !a.root.exists(saved) {
			return saved, a.root.rename(at, saved)
		}
	}
}

// isFree reports whether a name below top is unused, with only folders on the way to it.
func (r *root) isFree(top, name string) bool {
	for dir := path.Dir(name); dir != top; dir = path.Dir(dir) {
		if info, _ := r.lstat(dir); info != nil && !info.IsDir() {
			return false
		}
	}
	return !r.exists(name)
}
