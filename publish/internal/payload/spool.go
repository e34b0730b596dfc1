package payload

import (
	"bytes"
	"io"
	"os"
)

// Spool holds what is written to it: in memory if that is little, and otherwise
// in a file that has no name. The zero value is ready to use.
type Spool struct {
	// Dir is the folder for the file, or "" for the system's temporary one.
	Dir string

	memory []byte
	file   *os.File
	size   int64
}

func (s *Spool) Write(p []byte) (n int, err error) {
	const inMemory = 1 << 20
	s.size += int64(len(p))
	if s.size <= inMemory {
		s.memory = append(s.memory, p...)
		return len(p), nil
	}
	if s.file == nil {
		s.file, err = os.CreateTemp(s.Dir, "ipsmk-spool-")
		if err != nil {
			return 0, err
		}
		if err := os.Remove(s.file.Name()); err != nil {
			return 0, err
		}
		if _, err := s.file.Write(s.memory); err != nil {
			return 0, err
		}
		s.memory = nil
	}
	return s.file.Write(p)
}

// Size returns the number of bytes written.
func (s *Spool) Size() int64 { return s.size }

// Reader returns a new reader of all that was written.
func (s *Spool) Reader() *io.SectionReader {
	if s.file == nil {
		return io.NewSectionReader(bytes.NewReader(s.memory), 0, s.size)
	}
	return io.NewSectionReader(s.file, 0, s.size)
}

// Open is Reader in the form that an upload takes.
func (s *Spool) Open() (io.ReadCloser, error) { return io.NopCloser(s.Reader()), nil }

// Release drops the file.
func (s *Spool) Release() {
	if s.file != nil {
		s.file.Close()
	}
}
