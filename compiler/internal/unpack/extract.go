package unpack

import (
	"archive/tar"
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"time"
)

// Limits on what one archive may expand to.
const (
	MaxMembers = 2_000_000
	MaxBytes   = 64 << 30
	// MaxRatio bounds the expansion of an archive past its first FreeBytes.
	MaxRatio  = 200
	FreeBytes = 256 << 20
)

// Limit returns how many bytes an archive of the given size may expand to.
func Limit(size int64) int64 { return min(FreeBytes+MaxRatio*size, MaxBytes) }

// Extract unpacks a tar or zip archive in dir, which it creates. Members keep
// their times, which make needs, but neither owners nor set-id bits. Devices
// and pipes are left out.
func Extract(ctx context.Context, archive, dir string) error {
	f, err := os.Open(archive)
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	x := extractor{ctx: ctx, limit: Limit(info.Size())}
	var all func() error
	magic := make([]byte, 4)
	if _, err := f.ReadAt(magic, 0); err == nil && string(magic) == "PK\x03\x04" {
		all = func() error { return x.zip(f, info.Size()) }
	} else {
		tr, err := Tar(f)
		if err != nil {
			return err
		}
		all = func() error { return x.tar(tr) }
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	x.root, err = os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer x.root.Close()
	return all()
}

// MemberPath returns a member's name as a clean path below the archive's root,
// which is ".". A leading slash is dropped, as tar does.
func MemberPath(name string) (string, error) {
	if slices.Contains(strings.Split(name, "/"), "..") {
		return "", fmt.Errorf("member %.200q has .. in its path, which could lead outside the archive", name)
	}
	return path.Clean(strings.TrimLeft(name, "/")), nil
}

type extractor struct {
	ctx            context.Context
	root           *os.Root
	limit, written int64
	members        int
}

type member struct {
	name     string
	mode     fs.FileMode
	size     int64
	time     time.Time
	target   string
	hardlink bool
	content  io.Reader
}

func (x *extractor) tar(tr *TarReader) error {
	for {
		h, err := tr.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case h.Typeflag == tar.TypeXGlobalHeader:
			continue
		}
		err = x.add(member{h.Name, h.FileInfo().Mode(), h.Size, h.ModTime, h.Linkname, h.Typeflag == tar.TypeLink, tr})
		if err != nil {
			return err
		}
	}
}

func (x *extractor) zip(r io.ReaderAt, size int64) error {
	zr, err := zip.NewReader(r, size)
	if err != nil {
		return damaged(err)
	}
	for _, f := range zr.File {
		content, err := f.Open()
		if err != nil {
			return fmt.Errorf("member %.200q: %w", f.Name, err)
		}
		m := member{name: f.Name, mode: f.Mode(), size: int64(min(f.UncompressedSize64, MaxBytes+1)), time: f.Modified, content: content}
		if m.mode&fs.ModeSymlink != 0 {
			var target []byte
			target, err = io.ReadAll(io.LimitReader(content, 4096))
			m.target = string(target)
		}
		if err == nil {
			err = x.add(m)
		}
		if err := errors.Join(err, content.Close()); err != nil {
			return err
		}
	}
	return nil
}

// add trusts m.size, which both readers hold the content to.
func (x *extractor) add(m member) error {
	x.members++
	if x.members > MaxMembers {
		return fmt.Errorf("the archive has more than %d members, the limit", MaxMembers)
	}
	if m.size > x.limit-x.written {
		return fmt.Errorf("the archive expands to more than %d MiB, the limit for its size", x.limit>>20)
	}
	x.written += m.size
	if err := x.ctx.Err(); err != nil {
		return err
	}
	name, err := MemberPath(m.name)
	if err != nil || name == "." {
		return err
	}
	if err := x.write(name, m); err != nil {
		return fmt.Errorf("member %.200q: %w", m.name, err)
	}
	return nil
}

func (x *extractor) write(name string, m member) error {
	if m.mode.IsDir() {
		return x.root.MkdirAll(name, m.mode.Perm()&0o755|0o700)
	}
	if err := x.root.MkdirAll(path.Dir(name), 0o755); err != nil {
		return err
	}
	if m.hardlink {
		target, err := MemberPath(m.target)
		if err != nil || target == name {
			return err
		}
		m.target = target
	}
	// A later member replaces an earlier one, and is never written through it.
	if err := x.root.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	switch {
	case m.hardlink:
		return x.root.Link(m.target, name)
	case m.mode&fs.ModeSymlink != 0:
		return x.root.Symlink(m.target, name)
	case !m.mode.IsRegular():
		return nil
	}
	f, err := x.root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, m.content)
	return errors.Join(err, f.Chmod(m.mode.Perm()&0o755|0o600), f.Close(), x.root.Chtimes(name, m.time, m.time))
}
