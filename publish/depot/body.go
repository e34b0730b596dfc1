package depot

import (
	"bytes"
	"errors"
	"io"
	"os"
)

// payloadError is a fault in what we upload, and not on the way there.
type payloadError struct{ error }

func (e payloadError) Unwrap() error { return e.error }

// sizedBody holds back its last bytes until it has seen the content end there
// and well, so that a depot never gets the whole of a wrong payload.
type sizedBody struct {
	io.ReadCloser
	left int64
}

func (b *sizedBody) Read(p []byte) (int, error) {
	if b.left == 0 {
		return 0, io.EOF
	}
	n, err := b.ReadCloser.Read(p[:min(int64(len(p)), b.left)])
	if b.left -= int64(n); b.left == 0 && err == nil {
		_, err = io.ReadFull(b.ReadCloser, make([]byte, 1))
		if err == nil {
			return 0, payloadError{errors.New("the payload grew while it was being sent")}
		}
	}
	switch {
	case err == nil, b.left == 0 && err == io.EOF: //nolint:errorlint // A wrapped EOF is a fault.
		return n, nil
	case err == io.EOF: //nolint:errorlint // As above.
		err = errors.New("the payload shrank while it was being sent")
	}
	return 0, payloadError{err}
}

// spool holds a compressed payload until it is uploaded: in memory if it is
// small, and otherwise in a file that has no name.
type spool struct {
	memory []byte
	file   *os.File
	size   int64
}

func (s *spool) Write(p []byte) (n int, err error) {
	const inMemory = 1 << 20
	if s.size += int64(len(p)); s.size <= inMemory {
		s.memory = append(s.memory, p...)
		return len(p), nil
	}
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "ipsmk-upload-"); err != nil {
			return 0, err
		}
		if err := os.Remove(s.file.Name()); err != nil {
			return 0, err
		}
		if _, err := s.file.Write(s.memory); err != nil {
			return 0, err
		}
	}
	return s.file.Write(p)
}

func (s *spool) open() (io.ReadCloser, error) {
	if s.file == nil {
		return io.NopCloser(bytes.NewReader(s.memory)), nil
	}
	return io.NopCloser(io.NewSectionReader(s.file, 0, s.size)), nil
}

func (s *spool) close() {
	if s.file != nil {
		s.file.Close()
	}
}
