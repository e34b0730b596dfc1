package payload

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/sha512"
	"errors"
	"io"

	"golang.org/x/sync/errgroup"
)

// Content is a plain payload whose hash is known, so that a destination can be
// asked for it before any work is spent on compressing it.
//
// A small one is held in memory. A large one is read twice: in place if its
// reader is an [io.ReaderAt], and otherwise from a temporary copy.
type Content struct {
	plain Sums // a large one gets its SHA512 in the second reading
	at    io.ReaderAt
	isELF bool
	elf   *ELF // once it is read

	small *block

	unread io.Reader // the second reading of a large one
	check  checksum  // of the first reading
	spool  Spool
}

var errChanged = errors.New("it changed while it was being sent; send it again once the build has ended")

// Begin hashes a payload that must have size bytes, unless that is negative. A
// temporary copy goes in tempDir. The caller must Release the result, and keep r open until then.
func Begin(ctx context.Context, r io.Reader, size int64, tempDir string) (*Content, error) {
	c := &Content{spool: Spool{Dir: tempDir}}
	at, inPlace := r.(io.ReaderAt)
	r = Sized(r, size)
	if inPlace && size >= blockSize {
		c.at, c.unread = at, r
		return c, c.hash(ctx, Sized(io.NewSectionReader(at, 0, size), size))
	}
	first, err := readBlock(r, nil)
	if err != nil {
		return nil, err
	}
	if first.last {
		c.small, c.at, c.plain = first, bytes.NewReader(first.plain), sum(first.plain)
		c.isELF = hasELFMagic(first.plain)
		return c, nil
	}
	defer blocks.Put(first)
	if err := c.hash(ctx, io.TeeReader(io.MultiReader(bytes.NewReader(first.plain), r), &c.spool)); err != nil {
		c.Release()
		return nil, err
	}
	c.at, c.unread = c.spool.Reader(), c.spool.Reader()
	return c, nil
}

// hash is the first reading of a large payload.
func (c *Content) hash(ctx context.Context, r io.Reader) (err error) {
	buffered := bufio.NewReaderSize(r, 16)
	head, err := buffered.Peek(4)
	if err != nil {
		return err
	}
	c.isELF = hasELFMagic(head)
	c.plain.SHA1, err = Sum(ctx, io.TeeReader(buffered, &c.check))
	c.plain.Size = c.check.size
	return err
}

// readAgain is the second reading of a large payload, beside which an ELF
// file's sections are hashed. use must read to the end, and return the checksum.
func (c *Content) readAgain(ctx context.Context, use func(io.Reader) (checksum, error)) error {
	var sections errgroup.Group
	sections.Go(func() (err error) {
		c.elf, err = c.readELF(ctx)
		return err
	})
	strong := sha512.New512_256()
	check, err := use(io.TeeReader(c.unread, strong))
	err = cmp.Or(err, sections.Wait())
	if err != nil {
		return err
	}
	if check != c.check {
		return errChanged
	}
	c.unread = nil
	strong.Sum(c.plain.SHA512[:0])
	return nil
}

// Hash returns the payload's name.
func (c *Content) Hash() Hash { return c.plain.SHA1 }

// Compress writes the stored form to w. It is called at most once, and before Describe.
func (c *Content) Compress(ctx context.Context, w io.Writer, how Compressor) (_ Digest, err error) {
	stored := newSummer()
	w = io.MultiWriter(stored, w)
	if c.small != nil {
		err = how.Gzip(ctx, w, bytes.NewReader(c.small.plain))
	} else {
		err = c.readAgain(ctx, func(r io.Reader) (checksum, error) { return how.gzip(ctx, w, r) })
	}
	return Digest{Plain: c.plain, Stored: stored.sums(), IsELF: c.isELF}, err
}

// Describe returns the sums of the plain bytes, and the attributes of an ELF
// file. It tells warn, unless that is nil, if such a file is damaged.
func (c *Content) Describe(ctx context.Context, warn func(error)) (_ Sums, _ *ELF, err error) {
	if c.small != nil {
		c.elf, err = c.readELF(ctx)
	} else if c.unread != nil {
		err = c.readAgain(ctx, func(r io.Reader) (check checksum, err error) {
			err = copyAll(ctx, &check, r)
			return check, err
		})
	}
	if err == nil && c.elf != nil && c.elf.damage != nil && warn != nil {
		warn(c.elf.damage)
	}
	return c.plain, c.elf, err
}

// Release gives back the Content's memory and its temporary copy.
func (c *Content) Release() {
	if c.small != nil {
		blocks.Put(c.small)
		c.small = nil
	}
	c.spool.Release()
}
