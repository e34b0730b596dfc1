// Package unpack reads compressed files and archives. It checks every checksum
// that they have, and extracts them within limits and without leaving the destination.
package unpack

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// ErrNotArchive says that a file is of no kind that this package reads.
var ErrNotArchive = errors.New("not a tar or zip archive")

// Decompress returns the content of r, which its first bytes may show to be
// gzip, bzip2, xz, lzma, lzip, zstd or compress (.Z) data. The checksums are at
// the end, so a caller that stops early must call [Drain].
func Decompress(r io.Reader) (io.Reader, error) {
	in := bufio.NewReaderSize(r, 64<<10)
	head, _ := in.Peek(10)
	has := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case has("\x1f\x8b"):
		zr, err := gzip.NewReader(in)
		return gzipReader{zr}, err
	case has(lzwMagic):
		return newLZWReader(in)
	case has("\x5d\x00\x00") && len(head) == 10 && head[3]|head[4] != 0 && bits.OnesCount16(binary.LittleEndian.Uint16(head[3:])) <= 2:
		return lzma.NewReader(in) // it has no magic number, only its usual settings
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

// Drain reads the padding that follows an archive in r, so that the checksum of
// its compression is checked. Padding is zeros, but for the rest of the last record.
func Drain(r io.Reader) error {
	buf := make([]byte, 64<<10) // no record is longer
	for read := 0; read < FreeBytes; read += len(buf) {
		n, err := fill(r, buf)
		switch {
		case err != nil:
			return err
		case read > 0 && bytes.Count(buf[:n], []byte{0}) < n:
			return errors.New("there is more after its end mark, as when two archives are joined or blocks were zeroed")
		case n < len(buf):
			return nil
		}
	}
	return fmt.Errorf("more than %d MiB of padding follow it, the limit", FreeBytes>>20)
}

// fill is io.ReadFull, but a plain end of r is no error and a truncated one is.
func fill(r io.Reader, buf []byte) (n int, err error) {
	for n < len(buf) && err == nil {
		var more int
		more, err = r.Read(buf[n:])
		n += more
	}
	if err == io.EOF {
		err = nil
	}
	return n, err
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
	crc    uint32 // of the member so far
	size   uint64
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
	l.crc, l.size = crc32.Update(l.crc, crc32.IEEETable, p[:n]), l.size+uint64(n)
	if err != io.EOF {
		return n, err
	}
	var trailer [trailerSize]byte
	if _, err := io.ReadFull(l.in, trailer[:]); err != nil {
		return n, io.ErrUnexpectedEOF
	}
	if binary.LittleEndian.Uint32(trailer[:]) != l.crc || binary.LittleEndian.Uint64(trailer[4:]) != l.size {
		return n, errors.New("lzip: invalid checksum")
	}
	*l = lzipReader{in: l.in}
	return n, nil
}
