package unpack

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

const tarBlock = 512

// TarReader is a [tar.Reader] that reports io.EOF only for a whole, undamaged archive.
type TarReader struct {
	*tar.Reader
	plain *countingReader
	end   int64 // where in plain the last member ends, at the earliest
}

// Tar returns a reader of a tar file, compressed or not.
func Tar(r io.Reader) (*TarReader, error) {
	plain, err := Decompress(r)
	if err != nil {
		return nil, damaged(err)
	}
	block := make([]byte, tarBlock)
	n, err := fill(plain, block)
	if err != nil {
		return nil, damaged(err)
	}
	// Old archives have no magic number, so the header's checksum decides.
	_, err = tar.NewReader(bytes.NewReader(block)).Next()
	if n == tarBlock && !errors.Is(err, tar.ErrHeader) {
		in := &countingReader{r: io.MultiReader(bytes.NewReader(block), bufio.NewReader(plain))}
		return &TarReader{Reader: tar.NewReader(in), plain: in}, nil
	}
	// Damage can garble the first header, and then only the compression's checksum tells.
	if _, uncompressed := plain.(*bufio.Reader); !uncompressed {
		if _, err := io.Copy(io.Discard, io.LimitReader(plain, FreeBytes)); err != nil {
			return nil, damaged(err)
		}
	}
	return nil, ErrNotArchive
}

// Next returns the header of the next member.
func (t *TarReader) Next() (*tar.Header, error) {
	h, err := t.Reader.Next()
	switch {
	case err == nil:
		t.end = t.plain.n
		if h.Typeflag == tar.TypeReg && h.PAXRecords["GNU.sparse.size"]+h.PAXRecords["GNU.sparse.realsize"] == "" {
			t.end += h.Size
		}
		return h, nil
	case !errors.Is(err, io.EOF):
	case t.plain.n < t.end+tarBlock:
		err = errors.New("it has no end mark, so it was cut short")
	default:
		err = Drain(t.plain)
	}
	if err != nil {
		return nil, damaged(err)
	}
	return nil, io.EOF
}

func damaged(err error) error {
	if err == io.EOF { //nolint:errorlint // Callers would take a wrapped io.EOF for the archive's end.
		err = io.ErrUnexpectedEOF
	}
	return fmt.Errorf("the archive is damaged: %w", err)
}

type countingReader struct {
	r io.Reader
	n int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n += int64(n)
	return n, err
}
