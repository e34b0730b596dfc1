package payload

import (
	"bufio"
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"
	"sync"

	"github.com/ipsmk/ipsmk/publish/internal/deflate"
)

// header is the only gzip header that pkg takes for a compressed payload.
const header = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x02\xff"

// Compressor is a way to make the stored form of a payload.
type Compressor uint8

const (
	// Pkg5 gives the bytes that pkg5's tools give, which are those of zlib at level 9.
	Pkg5 Compressor = iota
	// Fast gives other bytes, a little longer, in a fraction of the time.
	Fast
)

// checksum is a Writer that makes what ends a gzip member.
type checksum struct {
	crc  uint32
	size int64
}

func (c *checksum) Write(p []byte) (int, error) {
	c.crc, c.size = crc32.Update(c.crc, crc32.IEEETable, p), c.size+int64(len(p))
	return len(p), nil
}

// outputs lets a small payload be written in one piece.
var outputs = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, bufferSize) }}

// Gzip reads plain to its end, and writes it to w as one gzip member with pkg's header.
func (c Compressor) Gzip(ctx context.Context, w io.Writer, plain io.Reader) error {
	_, err := c.gzip(ctx, w, plain)
	return err
}

func (c Compressor) gzip(ctx context.Context, w io.Writer, plain io.Reader) (checksum, error) {
	out := outputs.Get().(*bufio.Writer)
	defer outputs.Put(out)
	out.Reset(w)
	defer out.Reset(nil)
	_, _ = out.WriteString(header) // Flush has the error
	compress := deflate.Compress
	if c == Fast {
		compress = deflateFast
	}
	var check checksum
	if err := compress(ctx, out, io.TeeReader(plain, &check)); err != nil {
		return check, err
	}
	trailer := binary.LittleEndian.AppendUint32(out.AvailableBuffer(), check.crc)
	_, _ = out.Write(binary.LittleEndian.AppendUint32(trailer, uint32(check.size)))
	return check, out.Flush()
}

// Compress reads a plain payload once, and writes its stored form to w as pkg5
// would.
func Compress(ctx context.Context, w io.Writer, plain io.Reader) (Digest, error) {
	plainSums, storedSums := newSummer(), newSummer()
	err := Pkg5.Gzip(ctx, io.MultiWriter(storedSums, w), io.TeeReader(plain, plainSums))
	return Digest{Plain: plainSums.sums(), Stored: storedSums.sums()}, err
}
