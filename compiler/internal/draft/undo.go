package draft

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strconv"

	"github.com/google/renameio/v2"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// makeFolders makes those above name, clearing whatever else has their place.
func (m *merger) makeFolders(name string) error {
	dir := path.Dir(name)
	if dir == "." {
		return nil
	}
	if err := m.makeFolders(dir); err != nil {
		return err
	}
	if info, err := os.Lstat(m.target(dir)); err == nil && info.IsDir() {
		return nil
	} else if err == nil && !m.force {
		return fmt.Errorf("%s is not a folder; give --force to move it aside", m.target(dir))
	} else if err == nil {
		if err := m.clear(dir); err != nil {
			return err
		}
	}
	if err := os.Mkdir(m.target(dir), 0o777); err != nil {
		return err
	}
	m.undo = append(m.undo, func() error { return os.Remove(m.target(dir)) })
	return nil
}

// clear takes name out of the way, and keeps it unless convert can make it again.
func (m *merger) clear(name string) error {
	if s, again := m.written[name]; m.isOurs(name) || again && s.matches(m.target(name)) {
		return m.discard(name)
	}
	for n := 1; m.kept == ""; n++ {
		if folder := path.Join(keptFolder, strconv.Itoa(n)); !m.exists(folder) {
			m.kept = folder
		}
	}
	if info, err := os.Lstat(m.target(keptFolder)); err == nil && !info.IsDir() {
		return fmt.Errorf("%s is not a folder; rename it, so that your changes can be kept there", m.target(keptFolder))
	}
	to := path.Join(m.kept, name)
	if err := m.makeFolders(to); err != nil {
		return err
	}
	m.tree.Notes.Addf(source.Pos{File: m.target(name)}, "was not as convert wrote it; yours is kept as %s", m.target(to))
	return m.rename(m.target(name), m.target(to))
}

func (m *merger) discard(name string) error {
	return m.rename(m.target(name), filepath.Join(m.stage, "old-"+strconv.Itoa(len(m.undo))))
}

// rewrite replaces one of the tree's own files in a single step.
func (m *merger) rewrite(name string, data []byte) error {
	to := m.target(name)
	if resolved, err := filepath.EvalSymlinks(to); err == nil {
		to = resolved
	}
	old, err := os.ReadFile(to)
	if errors.Is(err, fs.ErrNotExist) {
		if err := os.WriteFile(m.staged(name), data, 0o666); err != nil {
			return err
		}
		return m.rename(m.staged(name), to)
	}
	if err == nil {
		err = renameio.WriteFile(to, data, 0o666)
	}
	if err == nil {
		m.undo = append(m.undo, func() error { return renameio.WriteFile(to, old, 0o666) })
	}
	return err
}

func (m *merger) rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	m.undo = append(m.undo, func() error { return os.Rename(to, from) })
	return nil
}
