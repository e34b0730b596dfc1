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

type meter struct {
	in   *bufio.Reader
	gzip gzip.Reader
	buf  []byte
}

var meters = sync.Pool{New: func() any {
	return &meter{in: bufio.NewReaderSize(nil, bufferSize), buf: make([]byte, bufferSize)}
}}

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
	m := meters.Get().(*meter)
	defer meters.Put(m)
	plainSums, storedSums := newSummer(), newSummer()
	in := &watched{ctx: ctx, r: io.TeeReader(stored, storedSums)}
	m.in.Reset(in)
	start, _ := m.in.Peek(len(header)) // a short one fails below
	d := Digest{OtherHeader: string(start) != header}
	err := m.gzip.Reset(m.in)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	m.gzip.Multistream(false) // pkg reads one member only
	var head []byte
	for err == nil {
		var n int
		n, err = m.gzip.Read(m.buf)
		head = append(head, m.buf[:min(n, len(elf.ELFMAG)-len(head))]...)
		_, _ = plainSums.Write(m.buf[:n])
		if limit >= 0 && plainSums.size > limit {
			return Digest{}, fmt.Errorf("it unpacks to more than %d bytes", limit)
		}
	}
	if errors.Is(err, io.EOF) {
		_, err = m.in.ReadByte()
		if err == nil {
			err = errors.New("bytes follow its end")
		}
	}
	if in.err != nil {
		return Digest{}, in.err
	}
	if !errors.Is(err, io.EOF) {
		return Digest{}, fmt.Errorf("%w (%v)", ErrDamaged, err) //nolint:errorlint // one cause is enough
	}
	d.Plain, d.Stored, d.IsELF = plainSums.sums(), storedSums.sums(), hasELFMagic(head)
	return d, nil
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
