package payload

import (
	"cmp"
	"context"
	"io"
)

// Recompress unpacks a stored payload, and writes it to w as pkg5 would have stored it.
func Recompress(ctx context.Context, w io.Writer, stored io.Reader) error {
	u := unpack(ctx, stored)
	defer unpackers.Put(u)
	err := Pkg5.Gzip(ctx, w, u)
	return cmp.Or(u.fault(), err)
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
