package payload

import (
	"bufio"
	"context"
	"crypto/sha1"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"

	"github.com/klauspost/compress/gzip"
)

// ErrDamaged is the cause when stored bytes are not one whole gzip stream.
var ErrDamaged = errors.New("not a whole gzip stream")

const bufferSize = 128 << 10

// unpacker reads the plain bytes of a stored payload. It keeps the faults of
// reading apart from those of the gzip stream.
type unpacker struct {
	source      watched
	in          *bufio.Reader
	gzip        gzip.Reader
	err         error // the first of the stream, or io.EOF after its end
	otherHeader bool
}

var unpackers = sync.Pool{New: func() any { return &unpacker{in: bufio.NewReaderSize(nil, bufferSize)} }}

// unpack returns an unpacker, which the caller puts back in unpackers.
func unpack(ctx context.Context, stored io.Reader) *unpacker {
	u := unpackers.Get().(*unpacker)
	u.source = watched{ctx: ctx, r: stored}
	u.in.Reset(&u.source)
	start, _ := u.in.Peek(len(header)) // a short one fails below
	u.otherHeader = string(start) != header
	u.err = u.gzip.Reset(u.in)
	if errors.Is(u.err, io.EOF) {
		u.err = io.ErrUnexpectedEOF
	}
	u.gzip.Multistream(false) // pkg reads one member only
	return u
}

func (u *unpacker) Read(p []byte) (n int, _ error) {
	if u.err == nil {
		n, u.err = u.gzip.Read(p)
	}
	return n, u.err
}

// fault returns the first fault of reading, or else of the stream, which matches ErrDamaged.
func (u *unpacker) fault() error {
	if u.source.err == nil && u.err != nil && !errors.Is(u.err, io.EOF) {
		return fmt.Errorf("%w (%v)", ErrDamaged, u.err) //nolint:errorlint // one cause is enough
	}
	return u.source.err
}

// watched is a Reader that ends with its context, and keeps its first fault
// apart from those of whoever parses it.
type watched struct {
	ctx context.Context
	r   io.Reader
	err error
}

func (w *watched) Read(p []byte) (n int, err error) {
	err = w.ctx.Err()
	if err == nil {
		n, err = w.r.Read(p)
	}
	if err != io.EOF && w.err == nil { //nolint:errorlint // a wrapped EOF is a fault
		w.err = err
	}
	return n, err
}

// Measure reads a stored payload to its end, and unpacks it to find its digest.
func Measure(ctx context.Context, stored io.Reader) (Digest, error) {
	return MeasureUpTo(ctx, stored, -1)
}

// MeasureStored is Measure for the payload that open gives.
func MeasureStored(ctx context.Context, open func() (io.ReadCloser, error)) (Digest, error) {
	stored, err := open()
	if err != nil {
		return Digest{}, err
	}
	defer stored.Close()
	return Measure(ctx, stored)
}

// Sound reports whether the payload that open gives is there and unpacks to
// its name, and returns its digest if so.
func Sound(ctx context.Context, name string, open func() (io.ReadCloser, error)) (Digest, bool, error) {
	d, err := MeasureStored(ctx, open)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, ErrDamaged) {
		return d, false, nil
	}
	return d, err == nil && d.Plain.SHA1.String() == name, err
}

// MeasureUpTo is Measure that stops once the plain bytes pass a limit, unless that is negative.
func MeasureUpTo(ctx context.Context, stored io.Reader, limit int64) (Digest, error) {
	plainSums, storedSums := newSummer(), newSummer()
	u, buf := unpack(ctx, io.TeeReader(stored, storedSums)), copyBuffers.Get().(*[bufferSize]byte)
	defer unpackers.Put(u)
	defer copyBuffers.Put(buf)
	var head []byte
	for u.err == nil {
		n, _ := u.Read(buf[:])
		head = append(head, buf[:min(n, len(elf.ELFMAG)-len(head))]...)
		_, _ = plainSums.Write(buf[:n])
		if limit >= 0 && plainSums.size > limit {
			return Digest{}, fmt.Errorf("it unpacks to more than %d bytes", limit)
		}
	}
	if errors.Is(u.err, io.EOF) {
		if _, err := u.in.ReadByte(); err == nil {
			u.err = errors.New("bytes follow its end")
		}
	}
	if err := u.fault(); err != nil {
		return Digest{}, err
	}
	return Digest{Plain: plainSums.sums(), Stored: storedSums.sums(), OtherHeader: u.otherHeader, IsELF: hasELFMagic(head)}, nil
}

// Sum reads a plain payload to its end, and returns its name.
func Sum(ctx context.Context, plain io.Reader) (Hash, error) {
	h := sha1.New()
	err := copyAll(ctx, h, plain)
	return Hash(h.Sum(nil)), err
}

var copyBuffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// copyAll is io.Copy that ends with its context.
func copyAll(ctx context.Context, w io.Writer, r io.Reader) error {
	buf := copyBuffers.Get().(*[bufferSize]byte)
	defer copyBuffers.Put(buf)
	_, err := io.CopyBuffer(w, &watched{ctx: ctx, r: r}, buf[:])
	return err
}

// Sized returns a reader that fails unless r has exactly size bytes. A
// negative size stands for any.
func Sized(r io.Reader, size int64) io.Reader {
	if size < 0 {
		return r
	}
	return &sized{r, size}
}

type sized struct {
	r    io.Reader
	left int64
}

func (s *sized) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	s.left -= int64(n)
	if s.left < 0 || s.left > 0 && err == io.EOF {
		return 0, errors.New("its size changed while it was being sent; send it again once the build has ended")
	}
	return n, err
}
