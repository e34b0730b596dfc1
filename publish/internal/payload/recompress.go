package payload

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
)

// Recompress unpacks a stored payload, and writes it to w as pkg5 would have stored it.
func Recompress(ctx context.Context, w io.Writer, stored io.Reader) error {
	m := meters.Get().(*meter)
	defer meters.Put(m)
	in := &watched{ctx: ctx, r: stored}
	m.in.Reset(in)
	plain := &unpacking{gzip: &m.gzip, err: m.gzip.Reset(m.in)}
	if errors.Is(plain.err, io.EOF) {
		plain.err = io.ErrUnexpectedEOF
	}
	m.gzip.Multistream(false) // pkg reads one member only
	err := Pkg5.Gzip(ctx, w, plain)
	switch {
	case in.err != nil:
		return in.err
	case plain.err != nil && !errors.Is(plain.err, io.EOF):
		return fmt.Errorf("%w (%v)", ErrDamaged, plain.err) //nolint:errorlint // one cause is enough
	}
	return err
}

// unpacking keeps the first error of a gzip stream.
type unpacking struct {
	gzip *gzip.Reader
	err  error
}

func (u *unpacking) Read(p []byte) (n int, _ error) {
	if u.err == nil {
		n, u.err = u.gzip.Read(p)
	}
	return n, u.err
}

// IsPkg5 reports whether a stored payload has the very bytes that pkg5 would have stored.
func IsPkg5(ctx context.Context, stored io.Reader) (bool, error) {
	theirs, ours := newSummer(), newSummer()
	if err := Recompress(ctx, ours, io.TeeReader(stored, theirs)); err != nil {
		return false, err
	}
	err := copyAll(ctx, theirs, stored)
	return theirs.sums() == ours.sums(), err
}
