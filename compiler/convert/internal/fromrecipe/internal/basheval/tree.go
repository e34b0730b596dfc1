package basheval

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/grammar/source"
)

// Tree is the one folder that shells may read. No link leads out of it. It is
// safe for concurrent use.
type Tree struct {
	root  *os.Root
	mount string

	mu      sync.Mutex
	scripts map[string]*script
}

// Open opens dir, which scripts will see at the absolute path mount, so that no
// value depends on where the tree is kept.
func Open(dir, mount string) (*Tree, error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	return &Tree{root: root, mount: mount, scripts: map[string]*script{}}, nil
}

// Close releases the folder.
func (t *Tree) Close() error { return t.root.Close() }

// FS returns the tree's files.
func (t *Tree) FS() fs.FS { return t.root.FS() }

// Path returns the path at which scripts see a file of the tree.
func (t *Tree) Path(name string) string { return path.Join(t.mount, name) }

// IsFile reports whether name is a regular file of the tree, or a link to one.
func (t *Tree) IsFile(name string) bool {
	info, err := t.root.Stat(name)
	return err == nil && info.Mode().IsRegular()
}

// Text returns a text file of the tree, decoded, with no blanks at the ends of
// its lines and with a final newline. Its errors show name, and no path of the host.
func (t *Tree) Text(name string) (string, error) {
	text, err := t.decode(name)
	return trimLines(text, nil), err
}

// Script is Text for a script that bash is to run. It keeps the blanks that are
// content, within quotes and here-documents, and drops those that would spoil a
// continuation line or an end mark.
func (t *Tree) Script(name string) (string, error) {
	text, err := t.decode(name)
	if err != nil || !strings.Contains(text, " \n") && !strings.Contains(text, "\t\n") {
		return trimLines(text, nil), err
	}
	return trimLines(text, quotedLines(trimLines(text, nil))), nil
}

func trimLines(text string, kept map[uint]bool) string {
	var b strings.Builder
	b.Grow(len(text) + 1)
	n := uint(0)
	for line := range strings.Lines(text) {
		trimmed := strings.TrimRight(line, " \t\n")
		n++
		if kept[n] && !strings.HasSuffix(trimmed, `\`) {
			trimmed = strings.TrimSuffix(line, "\n")
		}
		b.WriteString(trimmed)
		b.WriteByte('\n')
	}
	return b.String()
}

func (t *Tree) decode(name string) (string, error) {
	data, err := t.read(name)
	if err != nil {
		return "", source.FileError(name, err)
	}
	return source.Decode(name, data)
}

// OpenFile opens a regular file of the tree. Opening a named pipe would wait for ever.
func (t *Tree) OpenFile(name string) (*os.File, fs.FileInfo, error) {
	info, err := t.root.Stat(name)
	if err != nil {
		return nil, nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, nil, errors.New("not a regular file")
	}
	f, err := t.root.Open(name)
	return f, info, err
}

func (t *Tree) read(name string) ([]byte, error) {
	f, _, err := t.OpenFile(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, MaxScript+1))
	if len(data) > MaxScript {
		return nil, fmt.Errorf("larger than %d KiB, the limit for a definition's file", MaxScript>>10)
	}
	return data, err
}

// load parses a file. Recent files are kept, since all recipes source the same
// few and each is read again to try its options.
func (t *Tree) load(name string) (*script, error) {
	const kept = 512
	t.mu.Lock()
	sc := t.scripts[name]
	t.mu.Unlock()
	if sc != nil {
		return sc, nil
	}
	text, err := t.Text(name)
	if err != nil {
		return nil, err
	}
	sc = parse(name, text)
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.scripts) >= kept {
		clear(t.scripts)
	}
	t.scripts[name] = sc
	return sc, nil
}

func (s *Shell) abs(name string) string {
	if path.IsAbs(name) {
		return path.Clean(name)
	}
	return path.Join(s.Get("PWD"), name)
}

// inTree turns a path that a script uses into a name in the tree. It refuses a path outside the tree.
func (s *Shell) inTree(name string) (string, bool) {
	rest, ok := strings.CutPrefix(s.abs(name)+"/", s.tree.mount+"/")
	if !ok {
		s.Refuse("%.200s is outside the tree", name)
	}
	return path.Clean(rest), ok
}

// readFile returns a file's text, or else the status of the command that wanted it.
func (s *Shell) readFile(name string) (string, int) {
	if file := s.scratch[s.abs(name)]; file != nil || name == "/dev/null" {
		if file == nil || !s.spend(file.Len()) {
			return "", 0
		}
		return file.String(), 0
	}
	name, ok := s.inTree(name)
	if !ok {
		return "", statusUnknown
	}
	text, err := s.tree.Text(name)
	if err != nil {
		return "", s.Refuse("%v", err)
	}
	s.spend(len(text))
	return text, 0
}

// readDir serves globs.
func (s *Shell) readDir(name string) ([]fs.DirEntry, error) {
	if !s.step() {
		return nil, fs.ErrNotExist
	}
	if strings.HasPrefix(s.tree.mount, strings.TrimSuffix(s.abs(name), "/")+"/") {
		return nil, nil // a folder above the tree looks empty
	}
	name, ok := s.inTree(name)
	if info, err := s.tree.root.Stat(name); !ok || err != nil || !info.IsDir() {
		return nil, fs.ErrNotExist
	}
	entries, err := fs.ReadDir(s.tree.FS(), name)
	s.spend(64 * len(entries))
	return entries, err
}
