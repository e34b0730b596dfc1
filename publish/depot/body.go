package depot

import (
	"bytes"
	"errors"
	"io"
)

// payloadError is a fault in what we upload, and not on the way there.
type payloadError struct{ error }

func (e payloadError) Unwrap() error { return e.error }

// requestBody returns the body for content of a size above 0. Small content is
// read now, since net/http sends it in one piece with the headers only from memory.
func requestBody(content io.ReadCloser, size int64) (io.ReadCloser, error) {
	body := &sizedBody{content, size}
	if size >= writeBuffer {
		return body, nil
	}
	defer body.Close()
	data := make([]byte, size)
	_, err := io.ReadFull(body, data)
	return io.NopCloser(bytes.NewReader(data)), err
}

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
	b.left -= int64(n)
	if b.left == 0 && err == nil {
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
