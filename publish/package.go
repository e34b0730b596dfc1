package publish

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
	"syscall"
	"time"

	"github.com/ipsmk/ipsmk/grammar/ips"
	"github.com/ipsmk/ipsmk/grammar/source"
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
	// Reader opens content that is not a file of its own. Large content is
	// read twice, from a temporary copy unless the reader is also an [io.ReaderAt].
	Reader func() (io.ReadCloser, error)
	// Hash is its SHA-1, if that is known. A destination that holds the
	// content already then need not read it.
	Hash string
	// Compression is how it is compressed, if the destination lacks it.
	Compression Compression
	// Warn, unless nil, is told of a fault in the content that is no reason to
	// refuse it, such as a damaged ELF file.
	Warn func(error)
}

// Open opens the content. Reading a large file fails if it is written to meanwhile.
func (p Payload) Open() (io.ReadCloser, error) {
	if p.Reader != nil {
		return p.Reader()
	}
	f, err := disk.Open(p.Path)
	if err != nil {
		return nil, err
	}
	if p.Size <= oneRead {
		return f, nil
	}
	info, err := f.Stat()
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return &steadyFile{f, info.ModTime(), p.Size}, nil
}

// oneRead is the size up to which a file is read so quickly that it is not checked for changes
// meanwhile.
const oneRead = 1 << 20

// steadyFile fails at the last bytes of a file that has changed since it was
// opened, since its start and its end could come from two different builds.
type steadyFile struct {
	file     *os.File
	modified time.Time
	left     int64
}

func (s *steadyFile) Read(p []byte) (int, error) {
	n, err := s.file.Read(p)
	s.left -= int64(n)
	if s.left != 0 {
		return n, err
	}
	info, statErr := s.file.Stat()
	if statErr != nil {
		return 0, statErr
	}
	if !info.ModTime().Equal(s.modified) {
		return 0, errors.New("it changed while it was being sent; send it again once the build has ended")
	}
	return n, err
}

func (s *steadyFile) ReadAt(p []byte, offset int64) (int, error) { return s.file.ReadAt(p, offset) }

func (s *steadyFile) Close() error { return s.file.Close() }

// File returns the payload in a regular file, following links. The error for a
// link that leads nowhere does not match [fs.ErrNotExist], so a search stops there.
func File(path string) (Payload, error) {
	info, err := os.Stat(path)
	if err != nil {
		return Payload{}, cmp.Or(source.CheckLinks(path), err)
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
		Reader: func() (io.ReadCloser, error) { return memoryFile{bytes.NewReader(data)}, nil },
	}
}

// memoryFile is io.NopCloser that keeps ReadAt.
type memoryFile struct{ *bytes.Reader }

func (memoryFile) Close() error { return nil }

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
		return Payload{}, disk.Errorf(fs.ErrNotExist, "payload %s is not in %s", name, strings.Join(dirs, ", "))
	}
}
