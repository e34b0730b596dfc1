package disk

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// inherit gives a file or folder that was just made the owner and group of the
// folder that holds it, and adds that folder's permissions to its own. A run by
// root, by a group member or under umask 077 then shuts nobody out.
//
// Failures are ignored: only root can give a file away, and some file systems
// have no owners or modes at all.
func (d *Disk) inherit(f *os.File) {
	path := filepath.Clean(f.Name())
	if d.Shared == "" || strings.HasPrefix(d.Shared+"/", path+"/") {
		return
	}
	folder, errFolder := os.Stat(filepath.Dir(path))
	own, errOwn := f.Stat()
	if errFolder != nil || errOwn != nil {
		return
	}
	takeOwner(f, own, folder)
	granted := folder.Mode() & (fs.ModePerm | fs.ModeSetgid)
	if folder.Mode()&fs.ModeSticky != 0 {
		granted &^= 0o022 // in a folder like /tmp, users may not change each other's files
	}
	if !own.IsDir() {
		granted &= fileMode
	}
	if own.Mode()&granted != granted {
		_ = f.Chmod(own.Mode() | granted)
	}
}

func owner(info fs.FileInfo) (uid, gid int) {
	stat := info.Sys().(*syscall.Stat_t)
	return int(stat.Uid), int(stat.Gid)
}

// takeOwner gives f the owner and group of model, or else the group alone. It
// reports whether f has both.
func takeOwner(f *os.File, own, model fs.FileInfo) bool {
	uid, gid := owner(model)
	ownUID, ownGID := owner(own)
	if uid == ownUID && gid == ownGID || f.Chown(uid, gid) == nil {
		return true
	}
	if gid != ownGID {
		_ = f.Chown(-1, gid)
	}
	return false
}

// KeepAccess gives a new file the mode, owner and group of the file that it is
// about to replace. sameOwner is false if this user cannot give it that owner and group.
func (d *Disk) KeepAccess(path string, old fs.FileInfo) (sameOwner bool, err error) {
	if err := d.step("chmod", path); err != nil {
		return false, err
	}
	f, err := open(path, os.O_RDONLY|syscall.O_NOFOLLOW)
	if err != nil {
		return false, err
	}
	defer f.Close()
	own, err := f.Stat()
	if err != nil {
		return false, err
	}
	return takeOwner(f, own, old), f.Chmod(old.Mode().Perm())
}

// ReadableIn reports whether all who may read a folder may read a file too.
func ReadableIn(folder, file fs.FileInfo) bool {
	const group, others = 0o040, 0o004
	_, folderGID := owner(folder)
	_, fileGID := owner(file)
	switch {
	case file.Mode()&others != 0:
		return true
	case folder.Mode()&others != 0:
		return false
	}
	return folder.Mode()&group == 0 || file.Mode()&group != 0 && fileGID == folderGID
}
