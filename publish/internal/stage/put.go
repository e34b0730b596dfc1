package stage

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Put stages a plain payload, unless it is staged or stored already, and
// returns the digest of the copy that counts. A negative size stands for any.
func (s *Stage) Put(ctx context.Context, p publish.Payload) (payload.Digest, error) {
	if err := s.enter(); err != nil {
		return payload.Digest{}, err
	}
	defer s.gate.RUnlock()
	it, err := s.put(ctx, p)
	if err != nil {
		return payload.Digest{}, err
	}
	return it.digest, nil
}

func (s *Stage) put(ctx context.Context, p publish.Payload) (*Item, error) {
	if hash, err := payload.ParseHash(p.Hash); p.Hash != "" && err == nil {
		if it, err := s.claim(ctx, hash, nil); it != nil || err != nil {
			return it, err
		}
	}
	r, err := p.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	content, err := payload.Begin(payload.Sized(r, p.Size))
	if err != nil {
		return nil, err
	}
	defer content.Release()
	write := func(path string) (d payload.Digest, err error) {
		err = s.disk.Create(path, func(w io.Writer) error {
			d, err = content.Compress(ctx, counted{w, s, path})
			return err
		})
		return d, err
	}
	plain, whole := content.Whole()
	if !whole {
		return s.putUnnamed(ctx, write)
	}
	it, err := s.claim(ctx, plain.SHA1, write)
	if err != nil {
		return nil, err
	}
	return it, it.checkSame(plain)
}

// putUnnamed stages a payload whose hash is known only once it is written.
func (s *Stage) putUnnamed(ctx context.Context, write func(path string) (payload.Digest, error)) (*Item, error) {
	temp := s.tempPath()
	d, err := write(temp)
	if err != nil {
		return nil, errors.Join(err, s.disk.Remove(temp))
	}
	moved := false
	it, err := s.claim(ctx, d.Plain.SHA1, func(path string) (payload.Digest, error) {
		moved = true
		return d, s.disk.Rename(temp, path)
	})
	if !moved {
		err = errors.Join(err, s.disk.Remove(temp))
	}
	if err != nil {
		return nil, err
	}
	return it, it.checkSame(d.Plain)
}

func (it *Item) checkSame(plain payload.Sums) error {
	if it.digest.Plain != plain {
		return fmt.Errorf("another payload with other content has the same SHA-1, %s, and a repository can hold only one of the two", plain.SHA1)
	}
	return nil
}

// PutStored is Put for a payload that is compressed already, and is kept as it
// is. It must unpack to its hash, and to no more than limit bytes unless that is
// negative. open is not called if there is a copy.
func (s *Stage) PutStored(ctx context.Context, name string, limit int64, open func() (io.ReadCloser, error)) (payload.Digest, error) {
	hash, err := payload.ParseHash(name)
	if err != nil {
		return payload.Digest{}, err
	}
	if err := s.enter(); err != nil {
		return payload.Digest{}, err
	}
	defer s.gate.RUnlock()
	it, err := s.claim(ctx, hash, func(path string) (payload.Digest, error) { return s.copyStored(ctx, hash, limit, open, path) })
	if err != nil {
		return payload.Digest{}, fmt.Errorf("payload %s: %w", hash, err)
	}
	return it.digest, nil
}

// ErrMismatch is the cause when a payload or a manifest is not what it claims to be.
var ErrMismatch = errors.New("the content does not match")

func (s *Stage) copyStored(ctx context.Context, hash payload.Hash, limit int64, open func() (io.ReadCloser, error), path string) (d payload.Digest, err error) {
	r, err := open()
	if err != nil {
		return d, err
	}
	defer r.Close()
	err = s.disk.Create(path, func(w io.Writer) error {
		d, err = payload.MeasureUpTo(ctx, io.TeeReader(r, counted{w, s, path}), limit)
		return err
	})
	switch {
	case err != nil:
		return d, err
	case d.Plain.SHA1 != hash:
		return d, fmt.Errorf("%w its name: it has the SHA-1 %s", ErrMismatch, d.Plain.SHA1)
	case d.OtherHeader:
		return d, fmt.Errorf("%w pkg's form: its gzip header holds a name, a time or other flags", ErrMismatch)
	}
	return d, nil
}
