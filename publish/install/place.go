package install

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"syscall"
	"time"
)

// scratchName is for a link or a copy that is not yet whole, in the folder that it is for.
const scratchName = ".ipsmk-partial"

func (a *applier) makeFolder(c change) error {
	if _, _, err := a.clear(c); err != nil {
		return err
	}
	return a.root.mkdirs(c.at)
}

func (a *applier) finishFolder(c change) error {
	info, err := a.lstat(c.at)
	if info == nil || !info.IsDir() || c.new.implied {
		return err
	}
	return a.setAttributes(c.at, c.new)
}

func (a *applier) placeFile(c change) error {
	staged := a.root.staged(c.new)
	if !a.root.exists(staged) {
		// Its content has not changed, or was put in place before an interruption.
		return a.touchUp(c)
	}
	t, found, err := a.clear(c)
	switch {
	case err != nil:
		return err
	case t.keep:
		a.notes.add("%s", t.describe(c, found, ""))
		return a.touchUp(c)
	case t.beside != "":
		if err := a.vacate(c.at + t.beside); err != nil {
			return err
		}
		a.notes.add("%s", t.describe(c, found, ""))
	}
	if err := a.setAttributes(staged, c.new); err != nil {
		return err
	}
	return a.transfer(staged, c.at+t.beside)
}

// touchUp gives a file that stays the owner and mode that its package now asks for.
func (a *applier) touchUp(c change) error {
	info, err := a.lstat(c.at)
	if info == nil || !info.Mode().IsRegular() || c.old == nil || c.new.preserve() == "abandon" ||
		c.old.agrees(c.new, "owner", "group", "mode", "timestamp") {
		return err
	}
	return a.setAttributes(c.at, c.new)
}

// transfer renames a file, or between file systems copies it and then removes it.
func (a *applier) transfer(from, to string) error {
	if err := a.root.rename(from, to); !errors.Is(err, syscall.EXDEV) {
		return err
	}
	scratch := path.Join(path.Dir(to), scratchName)
	if err := a.root.changeAll("copy", []string{scratch}, func() error { return copyFile(a.root.fs, from, scratch) }); err != nil {
		return err
	}
	if err := a.root.commit(scratch, to); err != nil {
		return err
	}
	return a.root.remove(from)
}

func copyFile(root *os.Root, from, to string) error {
	in, err := root.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return err
	}
	_ = root.Remove(to) // left by an interruption, if it is there
	out, err := root.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	if stat := info.Sys().(*syscall.Stat_t); os.Geteuid() == 0 {
		err = errors.Join(err, out.Chown(int(stat.Uid), int(stat.Gid)))
	}
	return errors.Join(err, out.Chmod(info.Mode()), out.Sync(), out.Close(), root.Chtimes(to, time.Time{}, info.ModTime()))
}

func (a *applier) placeLink(c change) error {
	if _, found, err := a.clear(c); err != nil || found == asWanted {
		return err
	}
	return a.replace(c.at, func(name string) error { return a.root.fs.Symlink(c.new.Get("target"), name) })
}

func (a *applier) placeHardlink(c change) error {
	info, err := a.lstat(c.at)
	if err != nil || a.isSameFile(info, c.new.linkTo) {
		return err
	}
	if target, _ := a.lstat(c.new.linkTo); target == nil || !target.Mode().IsRegular() {
		a.notes.add("%s is not linked, since its file %s is missing", c.at, c.new.linkTo)
		return nil
	}
	if _, _, err := a.clear(c); err != nil {
		return err
	}
	err = a.replace(c.at, func(name string) error { return a.root.fs.Link(c.new.linkTo, name) })
	if errors.Is(err, syscall.EXDEV) {
		a.notes.add("%s is a copy of %s, which is on another file system", c.at, c.new.linkTo)
		err = a.replace(c.at, func(name string) error { return copyFile(a.root.fs, c.new.linkTo, name) })
	}
	return err
}

// replace makes a link under a scratch name, and renames that over the path.
func (a *applier) replace(at string, create func(name string) error) error {
	scratch := path.Join(path.Dir(at), scratchName)
	_ = a.root.fs.Remove(scratch) // left by an interruption, if it is there
	if err := a.root.changeAll("link", []string{at}, func() error { return create(scratch) }); err != nil {
		return err
	}
	return a.root.rename(scratch, at)
}

func (p *plan) isSameFile(info fs.FileInfo, at string) bool {
	other, _ := p.lstat(at)
	return info != nil && other != nil && os.SameFile(info, other)
}
