package publish

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/publish/internal/disk"
)

// Package is a package to send.
type Package struct {
	FMRI    ips.FMRI
	Actions []*ips.Action
	Find    Finder
}

// Finder returns the payload of a file or license action. It is called from
// several goroutines.
type Finder func(*ips.Action) (Payload, error)

// Payload is the plain content of one action.
type Payload struct {
	// Size is its length. Content of another length is an error.
	Size int64
	// Path is the file that holds it, unless Reader is set.
	Path string
	// Reader opens content that is not a file of its own.
	Reader func() (io.ReadCloser, error)
	// Hash is its SHA-1, if that is known. A destination that holds the
	// content already then need not read it.
	Hash string
}

// Open opens the content.
func (p Payload) Open() (io.ReadCloser, error) {
	if p.Reader != nil {
		return p.Reader()
	}
	f, err := disk.Open(p.Path)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// File returns the payload in a regular file, following links.
func File(path string) (Payload, error) {
	info, err := os.Stat(path)
	if err != nil {
		return Payload{}, err
	}
	if !info.Mode().IsRegular() {
		return Payload{}, fmt.Errorf("payload %s is not a regular file", path)
	}
	return Payload{Size: info.Size(), Path: path}, nil
}

// Bytes returns a payload that is held in memory.
func Bytes(data []byte) Payload {
	return Payload{
		Size:   int64(len(data)),
		Reader: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(data)), nil },
	}
}

// InDirs returns a Finder that looks for [ips.Action.PayloadName] in each folder in turn.
func InDirs(dirs ...string) Finder {
	return func(a *ips.Action) (Payload, error) {
		name := a.PayloadName()
		for _, dir := range dirs {
			p, err := File(filepath.Join(dir, filepath.FromSlash(name)))
			if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
				return p, err
			}
		}
		return Payload{}, fmt.Errorf("payload %s is not in %s: %w", name, strings.Join(dirs, ", "), fs.ErrNotExist)
	}
}
