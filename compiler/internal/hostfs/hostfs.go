// Package hostfs answers small questions about the files of this machine.
package hostfs

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Exists reports whether a path leads to anything.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// IsDir reports whether a path leads to a folder.
func IsDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// IsFile reports whether a path leads to a regular file.
func IsFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// Below returns the path of a name in a folder. Unlike filepath.Join it keeps a
// .. in the name, which must climb from where a linked folder really is.
// An empty dir is the current folder.
func Below(dir, name string) string {
	return strings.TrimSuffix(cmp.Or(dir, "."), "/") + "/" + strings.TrimLeft(name, "/")
}

// SameFile reports whether two paths lead to one file.
func SameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// SameContent reports whether two files hold the same bytes.
func SameContent(pathA, pathB string) (bool, error) {
	var files [2]*os.File
	var sizes [2]int64
	for i, path := range []string{pathA, pathB} {
		f, err := os.Open(path)
		if err != nil {
			return false, err
		}
		defer f.Close()
		info, err := f.Stat()
		if err != nil {
			return false, err
		}
		files[i], sizes[i] = f, info.Size()
	}
	if sizes[0] != sizes[1] {
		return false, nil
	}
	size := min(sizes[0], 64<<10)
	a, b := make([]byte, size), make([]byte, size)
	for left := sizes[0]; left > 0; left -= size {
		n := min(left, size)
		_, errA := io.ReadFull(files[0], a[:n])
		_, errB := io.ReadFull(files[1], b[:n])
		if err := errors.Join(errA, errB); err != nil || !bytes.Equal(a[:n], b[:n]) {
			return false, err
		}
	}
	return true, nil
}

// Mode returns a file's mode as the value of a mode attribute.
func Mode(mode fs.FileMode) string {
	bits := uint32(mode.Perm())
	for i, flag := range []fs.FileMode{fs.ModeSticky, fs.ModeSetgid, fs.ModeSetuid} {
		if mode&flag != 0 {
			bits |= 0o1000 << i
		}
	}
	return fmt.Sprintf("0%03o", bits)
}

// CopyTo writes a file to w.
func CopyTo(w io.Writer, file string) error {
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = io.Copy(w, f)
	return err
}

// RealPath returns a path as an absolute one, with no link in it.
func RealPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}
