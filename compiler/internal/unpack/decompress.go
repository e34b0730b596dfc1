// Package unpack reads source archives, and extracts them within limits and
// without leaving the destination.
package unpack

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// ErrNotArchive says that a file is of no kind that this package reads.
var ErrNotArchive = errors.New("not a tar or zip archive")

// Decompress returns the content of r, which its first bytes may show to be
// gzip, bzip2, xz, lzip or zstd data.
func Decompress(r io.Reader) (io.Reader, error) {
	in := bufio.NewReaderSize(r, 64<<10)
	head, _ := in.Peek(10)
	has := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case has("\x1f\x8b"):
		zr, err := gzip.NewReader(in)
		return gzipReader{zr}, err
	case has("BZh") && bytes.HasSuffix(head, []byte("1AY&SY")):
		return bzip2.NewReader(in), nil
	case has("\xfd7zXZ\x00"):
		return xz.NewReader(in)
	case has("\x28\xb5\x2f\xfd"):
		// With no concurrency the decoder starts nothing that needs closing.
		return zstd.NewReader(in, zstd.WithDecoderConcurrency(1))
	case has("LZIP\x01"):
		return &lzipReader{in: in}, nil
	}
	return in, nil
}

// gzipReader ignores padding after the last member, as gzip does.
type gzipReader struct{ r *gzip.Reader }

func (g gzipReader) Read(p []byte) (int, error) {
	n, err := g.r.Read(p)
	if errors.Is(err, gzip.ErrHeader) {
		err = io.EOF
	}
	return n, err
}

// lzipReader reads members, each a bare LZMA stream between a header and a trailer.
type lzipReader struct {
	in     *bufio.Reader
	member io.Reader
}

func (l *lzipReader) Read(p []byte) (int, error) {
	const headerSize, trailerSize = 6, 20
	if l.member == nil {
		head, _ := l.in.Peek(headerSize)
		if len(head) < headerSize || string(head[:5]) != "LZIP\x01" {
			return 0, io.EOF
		}
		header := binary.LittleEndian.AppendUint32([]byte{0x5d}, 1<<min(head[5]&0x1f, 29))
		header = append(header, bytes.Repeat([]byte{0xff}, 8)...)
		_, _ = l.in.Discard(headerSize) // peeked above
		member, err := lzma.NewReader(io.MultiReader(bytes.NewReader(header), l.in))
		if err != nil {
			return 0, err
		}
		l.member = member
	}
	n, err := l.member.Read(p)
	if err == io.EOF {
		l.member = nil
		if _, err = l.in.Discard(trailerSize); err != nil {
			err = io.ErrUnexpectedEOF
		}
	}
	return n, err
}

// Tar returns a reader of a tar file, compressed or not.
func Tar(r io.Reader) (*tar.Reader, error) {
	plain, err := Decompress(r)
	if err != nil {
		return nil, err
	}
	in := bufio.NewReader(plain)
	block, err := in.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	// Old archives have no magic number, so the header's checksum decides.
	_, err = tar.NewReader(bytes.NewReader(block)).Next()
	if len(block) < 512 || errors.Is(err, tar.ErrHeader) {
		return nil, ErrNotArchive
	}
	return tar.NewReader(in), nil
}
