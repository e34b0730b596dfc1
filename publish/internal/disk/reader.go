package disk

import (
	"errors"
	"io"
	"io/fs"
	"syscall"
)

// OpenReader opens a regular file that one goroutine reads through and must
// close. For a small file that is cheaper than an [os.File], whose locks and
// finalizer are a large part of the cost.
func OpenReader(path string) (io.ReadCloser, error) {
	fd, err := openDescriptor(path, syscall.O_RDONLY)
	if err != nil {
		return nil, err
	}
	return &reader{fd, path}, nil
}

type reader struct {
	fd   int // -1 once it is closed
	path string
}

func (r *reader) Read(p []byte) (int, error) {
	for {
		n, err := syscall.Read(r.fd, p)
		switch {
		case err == nil && n == 0 && len(p) > 0:
			return 0, io.EOF
		case err == nil:
			return n, nil
		case !errors.Is(err, syscall.EINTR):
			return 0, &fs.PathError{Op: "read", Path: r.path, Err: err}
		}
	}
}

func (r *reader) Close() error {
	fd := r.fd
	r.fd = -1
	if err := syscall.Close(fd); err != nil {
		return &fs.PathError{Op: "close", Path: r.path, Err: err}
	}
	return nil
}
