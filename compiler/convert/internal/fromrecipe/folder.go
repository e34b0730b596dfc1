package fromrecipe

import (
	"context"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/ipsmk/ipsmk/compiler/convert/internal/fromrecipe/internal/basheval"
	"github.com/ipsmk/ipsmk/compiler/internal/draft"
	"github.com/ipsmk/ipsmk/compiler/internal/layout"
	"github.com/ipsmk/ipsmk/grammar/source"
)

// folder is a tree of shell definitions.
type folder struct {
	*basheval.Tree
	dir     string    // as the user would write it
	entries *sync.Map // whether each name exists
}

func openFolder(dir, mount string) (folder, error) {
	tree, err := basheval.Open(dir, mount)
	return folder{tree, dir, new(sync.Map)}, err
}

// hostPath returns a path of the tree as the user can open it.
func (f folder) hostPath(name string) string { return filepath.Join(f.dir, filepath.FromSlash(name)) }

// pos returns a place in the tree as the user can open it.
func (f folder) pos(p source.Pos) source.Pos {
	p.File = f.hostPath(p.File)
	return p
}

// faults returns err with its places as the user can open them.
func (f folder) faults(err error) error {
	var placed source.ErrorList
	for _, fault := range source.Faults(err) {
		placed.Addf(f.pos(fault.Pos), "%s", fault.Msg)
	}
	return placed.Err()
}

// newShell returns a shell that knows the machine only as the platform to read for.
func (f folder) newShell(ctx context.Context, dir, platform string) *basheval.Shell {
	sh := f.NewShell(ctx, dir)
	sh.Define("uname", func(args []string) int {
		if !slices.Equal(args, []string{"-m"}) {
			return sh.Refuse("uname would have to be run")
		}
		sh.Print(platform + "\n")
		return 0
	})
	return sh
}

// defaultPlatform is the machine that definitions are read for.
const defaultPlatform = "x86_64"

// copy returns the files of a folder of the tree, named below to. A script's
// text is normalised, so that bash reads at the build what was read here.
func (f folder) copy(dir, to string, isScript func(name string) bool) ([]draft.File, error) {
	var files []draft.File
	err := fs.WalkDir(f.FS(), dir, func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		below := strings.TrimPrefix(name, dir+"/")
		switch {
		case name == dir:
		// An ipsdefs tree that lies within the source is no part of it.
		case entry.IsDir() && (entry.Name() == ".git" || strings.HasPrefix(entry.Name(), ".convert-") || f.exists(path.Join(name, layout.List))):
			return fs.SkipDir
		case entry.IsDir():
			files = append(files, draft.File{Name: path.Join(to, below), Dir: true})
		default:
			file, err := f.file(name, path.Join(to, below), isScript(below))
			if target, linkErr := fs.ReadLink(f.FS(), name); linkErr == nil && (err != nil || filepath.IsLocal(path.Join(path.Dir(below), target)) && !path.IsAbs(target)) {
				file, err = draft.File{Name: file.Name, Link: target}, nil
			}
			files = append(files, file)
			return err
		}
		return nil
	})
	return files, err
}

// file returns one regular file of the tree under another name.
func (f folder) file(name, to string, script bool) (draft.File, error) {
	file := draft.File{Name: to}
	opened, info, err := f.OpenFile(name)
	if err == nil {
		err = opened.Close()
	}
	if err != nil {
		return file, source.FileError(name, err)
	}
	file.Executable = info.Mode()&0o100 != 0
	if !script {
		file.From = f.hostPath(name)
		return file, nil
	}
	text, err := f.Script(name)
	file.Data = []byte(text)
	return file, err
}

// exists reports whether the tree has an entry, even one that cannot be read.
func (f folder) exists(name string) bool {
	if found, asked := f.entries.Load(name); asked {
		return found == true
	}
	_, err := fs.Lstat(f.FS(), name)
	f.entries.Store(name, err == nil)
	return err == nil
}

// list returns the paths of a folder's entries, but for hidden ones, sorted.
func (f folder) list(dir string) ([]string, error) {
	entries, err := fs.ReadDir(f.FS(), dir)
	if err != nil {
		return nil, source.FileError(dir, err)
	}
	var names []string
	for _, entry := range entries {
		if entry.Name()[0] != '.' {
			names = append(names, path.Join(dir, entry.Name()))
		}
	}
	return names, nil
}
