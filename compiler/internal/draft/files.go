package draft

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/ipsmk/ipsmk/grammar/source"
)

func (w *Writer) stageFiles(ctx context.Context, folder string, files []File) ([]stamp, error) {
	if err := checkLinks(files); err != nil {
		return nil, err
	}
	stamps := make([]stamp, len(files))
	made, moved := ".", map[string]string{}
	for i, f := range files {
		if err := errors.Join(ctx.Err(), checkName(f.Name)); err != nil {
			return nil, err
		}
		to := w.staged(path.Join(folder, f.Name))
		var err error
		if dir := path.Dir(f.Name); dir != "." && dir != made {
			made, err = dir, os.MkdirAll(filepath.Dir(to), 0o777)
		}
		switch {
		case err != nil:
		case f.Dir:
			stamps[i], err = folderStamp, os.MkdirAll(to, 0o777)
		case f.Link != "":
			stamps[i], err = stampLink(f.Link), os.Symlink(f.Link, to)
		case f.From == "":
			stamps[i], err = stampData(f.Data), writeNew(to, f.Data, f.mode())
		case moved[f.From] != "":
			stamps[i], err = copyNew(to, moved[f.From], f.mode())
		case strings.HasPrefix(f.From, w.TempDir()+string(filepath.Separator)):
			moved[f.From] = to
			stamps[i], err = moveNew(to, f)
		default:
			stamps[i], err = copyNew(to, f.From, f.mode())
		}
		if err != nil {
			return nil, source.Errorf(source.Pos{File: w.target(path.Join(folder, f.Name))}, "cannot be written: %w", err)
		}
	}
	return stamps, nil
}

// checkLinks refuses a file that would be written through a link, also where case is ignored.
func checkLinks(files []File) error {
	links := map[string]bool{}
	for _, f := range files {
		if f.Link != "" {
			links[strings.ToLower(f.Name)] = true
		}
	}
	for i := 0; i < len(files) && len(links) > 0; i++ {
		for dir := path.Dir(files[i].Name); dir != "." && dir != "/"; dir = path.Dir(dir) {
			if links[strings.ToLower(dir)] {
				return fmt.Errorf("%s lies below the link %s, and so could be anywhere", files[i].Name, dir)
			}
		}
	}
	return nil
}

func (f File) mode() fs.FileMode {
	if f.Executable {
		return 0o777
	}
	return 0o666
}

// writeNew opens the file itself: os.OpenFile offers each one to the network
// poller, which for a tree of small files doubles the system calls.
func writeNew(to string, data []byte, mode fs.FileMode) error {
	fd, err := unix.Open(to, createFlags|unix.O_CLOEXEC, uint32(mode))
	for errors.Is(err, unix.EINTR) {
		fd, err = unix.Open(to, createFlags|unix.O_CLOEXEC, uint32(mode))
	}
	if err != nil {
		return err
	}
	f := os.NewFile(uintptr(fd), to)
	_, err = f.Write(data)
	return errors.Join(err, f.Close())
}

func copyNew(to, from string, mode fs.FileMode) (stamp, error) {
	var s stamp
	in, err := os.Open(from)
	if err != nil {
		return s, err
	}
	defer in.Close()
	out, err := os.OpenFile(to, createFlags, mode)
	if err != nil {
		return s, err
	}
	_, err = io.Copy(out, io.TeeReader(in, &s))
	return s, errors.Join(err, out.Close())
}

// moveNew moves a plain file, and copies what a link leads to.
func moveNew(to string, f File) (stamp, error) {
	info, err := os.Lstat(f.From)
	if err != nil {
		return stamp{}, err
	}
	if !info.Mode().IsRegular() || f.Executable != (info.Mode()&0o100 != 0) {
		return copyNew(to, f.From, f.mode())
	}
	if _, err := os.Lstat(to); err == nil { // as where case is ignored
		return stamp{}, fs.ErrExist
	}
	if err := os.Rename(f.From, to); err != nil {
		return stamp{}, err
	}
	return stampFile(to)
}
