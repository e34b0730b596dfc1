package draft

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// keptFolder holds, in a numbered folder for each run, the files that --force
// had to move and that convert did not write as they are.
const keptFolder = ".replaced"

// merger moves a staged conversion into a folder that exists. It changes the
// tree by renames alone, so that it can take each one back.
type merger struct {
	*Writer
	tree            *Tree
	before, written record
	undo            []func() error
	kept            string // below keptFolder, once chosen
	emptied         []string
}

func (w *Writer) merge(t *Tree, written record) error {
	dir, err := os.Open(w.dir)
	if err != nil {
		return err
	}
	defer dir.Close()
	// Conversions into one tree take turns, where the file system has such locks.
	_ = unix.Flock(int(dir.Fd()), unix.LOCK_EX)

	m := &merger{Writer: w, tree: t, written: written}
	m.before, err = readRecord(w.target(recordFile))
	if err != nil {
		return err
	}
	if err := m.checkConflicts(); err != nil {
		return err
	}
	if err := m.run(); err != nil {
		for _, undo := range slices.Backward(m.undo) {
			err = errors.Join(err, undo())
		}
		return err
	}
	for _, name := range m.emptied {
		for name = path.Dir(name); name != "." && unix.Rmdir(w.target(name)) == nil; {
			name = path.Dir(name)
		}
	}
	return nil
}

func (m *merger) exists(name string) bool {
	_, err := os.Lstat(m.target(name))
	return err == nil
}

func (m *merger) checkConflicts() error {
	if m.force {
		return nil
	}
	taken := slices.DeleteFunc(m.tree.names(), func(name string) bool { return !m.exists(name) })
	for _, f := range m.tree.Shared {
		if name := path.Join(sharedFolder, f.Name); !f.Dir && m.exists(name) && !m.written[name].matches(m.target(name)) {
			taken = append(taken, name)
		}
	}
	const shown = 5
	list := strings.Join(taken[:min(len(taken), shown)], ", ")
	if len(taken) > shown {
		list += fmt.Sprintf(" and %d more", len(taken)-shown)
	}
	if len(taken) > 0 {
		return fmt.Errorf("%s already has %s, so nothing was written; give --force to overwrite, or name another folder", m.dir, list)
	}
	return nil
}

func (m *merger) run() error {
	// The tree's own files are read first: a fault in them needs nothing undone.
	own, err := m.treeFiles()
	if err != nil {
		return err
	}
	old, fresh := byFolder(m.before), byFolder(m.written)
	after := maps.Clone(m.before)
	for _, p := range m.tree.Packages {
		if err := m.placePackage(p.Name, old[p.Name], fresh[p.Name]); err != nil {
			return err
		}
		for _, name := range old[p.Name] {
			delete(after, name)
		}
	}
	for _, name := range fresh[sharedFolder] {
		if err := m.place(name); err != nil {
			return err
		}
	}
	maps.Copy(after, m.written)
	for name, data := range own {
		if !m.exists(name) || m.isOurs(name) {
			after[name] = stampData(data)
		}
	}
	own[recordFile] = after.text()
	for _, name := range slices.Sorted(maps.Keys(own)) {
		if err := m.rewrite(name, own[name]); err != nil {
			return err
		}
	}
	if !m.exists(sharedFolder) {
		return m.makeFolders(path.Join(sharedFolder, LicenseFile))
	}
	return nil
}

func byFolder(r record) map[string][]string {
	folders := map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(r)) {
		for folder := path.Dir(name); folder != "." && folder != "/"; folder = path.Dir(folder) {
			folders[folder] = append(folders[folder], name)
		}
	}
	return folders
}

// isOurs reports whether a file is as convert wrote it.
func (m *merger) isOurs(name string) bool {
	s, ok := m.before[name]
	return ok && s.matches(m.target(name))
}

func (m *merger) placePackage(folder string, old, fresh []string) error {
	if !m.exists(folder) {
		if err := m.makeFolders(folder); err != nil {
			return err
		}
		return m.rename(m.staged(folder), m.target(folder))
	}
	for _, name := range old {
		if _, again := m.written[name]; !again && m.inFolders(name) && m.exists(name) {
			if m.before[name] == folderStamp {
				m.emptied = append(m.emptied, name+"/.")
				continue
			}
			m.emptied = append(m.emptied, name)
			if err := m.clear(name); err != nil {
				return err
			}
		}
	}
	for _, name := range fresh {
		if err := m.place(name); err != nil {
			return err
		}
	}
	entries, err := os.ReadDir(m.target(folder))
	for _, entry := range entries {
		name := path.Join(folder, entry.Name())
		_, written := m.written[name]
		switch base := entry.Name(); {
		case written || entry.IsDir():
		case base == layout.Manifest: // send must not pick up the build of what is gone
			err = errors.Join(err, m.discard(name))
		case strings.HasPrefix(base, "manifest_") || strings.HasPrefix(base, "depend_"):
			m.tree.Notes.Addf(source.Pos{File: m.target(name)}, "kept in place, since convert did not write it")
		}
	}
	return err
}

// inFolders reports whether name is reached through folders alone, with no link on the way.
func (m *merger) inFolders(name string) bool {
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if info, err := os.Lstat(m.target(dir)); err != nil || !info.IsDir() {
			return false
		}
	}
	return true
}

// place moves one staged file into the tree.
func (m *merger) place(name string) error {
	if m.written[name] == folderStamp {
		return m.makeFolders(name + "/.")
	}
	if err := m.makeFolders(name); err != nil {
		return err
	}
	if m.exists(name) {
		if err := m.clear(name); err != nil {
			return err
		}
	}
	return m.rename(m.staged(name), m.target(name))
}
