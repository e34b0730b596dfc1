package stage

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ipsmk/ipsmk/publish"
	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Put stages a plain payload, unless it is staged or stored already. It returns the digest of
// the copy that the destination will have, and the attributes of an ELF file. A negative size
// means that the size is not known.
func (s *Stage) Put(ctx context.Context, p publish.Payload) (payload.Digest, *payload.ELF, error) {
	if err := s.enter(); err != nil {
		return payload.Digest{}, nil, err
	}
	defer s.gate.RUnlock()
	it, elf, err := s.put(ctx, p)
	if err != nil {
		return payload.Digest{}, nil, err
	}
	return it.digest, elf, nil
}

func (s *Stage) put(ctx context.Context, p publish.Payload) (*Item, *payload.ELF, error) {
	if hash, err := payload.ParseHash(p.Hash); p.Hash != "" && err == nil {
		it, err := s.claim(ctx, hash, nil)
		if err != nil || it != nil && !it.digest.IsELF { // only the plain bytes give an ELF file's hashes
			return it, nil, err
		}
	}
	r, err := p.Open()
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	content, err := payload.Begin(ctx, r, p.Size, s.dir)
	if err != nil {
		return nil, nil, err
	}
	defer content.Release()
	it, err := s.claim(ctx, content.Hash(), func(path string) (d payload.Digest, err error) {
		err = s.disk.Create(path, func(w io.Writer) error {
			d, err = content.Compress(ctx, counted{w, s, path}, payload.Compressor(p.Compression))
			return err
		})
		return d, err
	})
	if err != nil {
		return nil, nil, err
	}
	plain, elf, err := content.Describe(ctx, p.Warn)
	if err != nil {
		return nil, nil, err
	}
	return it, elf, it.checkSame(plain)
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
