package transform

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ipsmk/ipsmk/compiler/internal/hostfs"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// file is a decoded input.
type file struct {
	name, text string
	info       fs.FileInfo // nil if it is no file on disk
}

// load finds and reads a file, first in dir and then in the include folders.
func (j *Job) load(name, dir string) (*file, error) {
	if j.opts.Stdin != nil && slices.Contains([]string{"-", "/dev/stdin", "/dev/fd/0"}, name) {
		text, err := source.Read(name, j.opts.Stdin)
		j.Loaded[name] = text
		return &file{name: name, text: text}, err
	}
	if name == "" {
		return nil, errors.New("the name of the file is missing")
	}
	dirs := append([]string{dir}, j.opts.Include...)
	if filepath.IsAbs(name) {
		dirs = []string{""}
	}
	for _, dir := range dirs {
		path := name
		if dir != "" {
			path = hostfs.Below(dir, name)
		}
		f, err := j.engine.files.Get(path, func() (*file, error) {
			info, err := os.Stat(path)
			if err != nil && !errors.Is(err, fs.ErrPermission) && source.CheckLinks(path) == nil {
				return nil, nil
			}
			// A file that packages reach by different ways gets one name, and so do its rules.
			if clean, _ := os.Stat(filepath.Clean(path)); j.opts.Fragments && os.SameFile(info, clean) {
				path = filepath.Clean(path)
			}
			text, err := source.ReadFile(path)
			return &file{path, text, info}, err
		})
		if f != nil {
			j.Loaded[f.name] = f.text
			return f, err
		}
	}
	return nil, j.notFound(name, dirs)
}

func (j *Job) notFound(name string, dirs []string) error {
	if filepath.IsAbs(name) {
		return fmt.Errorf("%s does not exist", name)
	}
	if dirs[0] == "" {
		dirs[0] = "the current folder"
	}
	hint := "with -I"
	if j.opts.Fragments {
		hint = "under include in ipsmk.yaml"
	}
	return fmt.Errorf("%s is not in %s; name its folder %s", name, strings.Join(dirs, ", "), hint)
}

// checkChain refuses to include a file within itself, or too deep.
func (j *Job) checkChain(f *file) error {
	if len(j.open) > MaxIncludeDepth {
		return fmt.Errorf("includes are nested more than %d deep, %w", MaxIncludeDepth, errLimit)
	}
	at := slices.IndexFunc(j.open, func(open *file) bool { return open.name == f.name || os.SameFile(open.info, f.info) })
	if at < 0 {
		return nil
	}
	var names []string
	for _, open := range j.open[at:] {
		names = append(names, open.name)
	}
	return fmt.Errorf("%s includes itself (%s -> %[1]s); remove one of the includes", f.name, strings.Join(names, " -> "))
}
