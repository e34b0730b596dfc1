package payload

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"runtime"
	"sync"

	"github.com/klauspost/compress/flate"
)

// These decide the stored bytes. A payload is cut into blocks that are
// deflated apart, each knowing the end of the one before, into one gzip member.
const (
	level      = 5
	blockSize  = 1 << 20
	windowSize = 32 << 10
	// header is the only one that pkg takes for a compressed payload.
	header = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x02\xff"
)

// block is one piece of a payload on its way through.
type block struct {
	plain, window []byte
	packed        bytes.Buffer
	last          bool
	busy          sync.WaitGroup
}

var blocks = sync.Pool{New: func() any { return &block{plain: make([]byte, blockSize)} }}

// deflaters holds one slot for each core, which bounds the work and the memory
// of all callers together.
var deflaters = sync.OnceValue(func() chan *flate.Writer {
	slots := make(chan *flate.Writer, runtime.GOMAXPROCS(0))
	for range cap(slots) {
		slots <- nil
	}
	return slots
})

// readBlock reads the block that follows the plain bytes before.
func readBlock(r io.Reader, before []byte) (*block, error) {
	b := blocks.Get().(*block)
	b.window = append(b.window[:0], before...)
	b.plain, b.last = b.plain[:0], false
	b.packed.Reset()
	for len(b.plain) < blockSize && !b.last {
		n, err := r.Read(b.plain[len(b.plain):blockSize])
		b.plain = b.plain[:len(b.plain)+n]
		if err != nil && err != io.EOF {
			blocks.Put(b)
			return nil, err
		}
		// However the reader signals its end, a full block is never the last.
		b.last = err != nil && len(b.plain) < blockSize
	}
	return b, nil
}

// deflate compresses the block with a slot from deflaters, and gives that back.
func (b *block) deflate(w *flate.Writer) {
	if w == nil {
		w, _ = flate.NewWriter(nil, level) // the level is legal
	}
	// Writes to a bytes.Buffer do not fail.
	w.ResetDict(&b.packed, b.window)
	_, _ = w.Write(b.plain)
	if b.last {
		_ = w.Close()
	} else {
		_ = w.Flush()
	}
	deflaters() <- w
}

func (b *block) addTrailer(crc uint32, size int64) {
	trailer := binary.LittleEndian.AppendUint32(b.packed.AvailableBuffer(), crc)
	b.packed.Write(binary.LittleEndian.AppendUint32(trailer, uint32(size)))
}

// Content is a plain payload whose start has been read, so that the name of a
// small one is known before any work is spent on compressing it.
type Content struct {
	first *block
	rest  io.Reader
	plain Sums
}

// Begin starts to read a payload. The caller must Release the result.
func Begin(r io.Reader) (*Content, error) {
	first, err := readBlock(r, nil)
	if err != nil {
		return nil, err
	}
	c := &Content{first: first, rest: r}
	if first.last {
		c.plain = sum(first.plain)
	}
	return c, nil
}

// Whole returns the sums of a payload that Begin has read to its end.
func (c *Content) Whole() (Sums, bool) { return c.plain, c.first.last }

// Release gives back the Content's memory.
func (c *Content) Release() {
	if c.first != nil {
		blocks.Put(c.first)
		c.first = nil
	}
}

// Compress reads the rest and writes the stored form to w. It is called once.
func (c *Content) Compress(ctx context.Context, w io.Writer) (Digest, error) {
	b := c.first
	d := Digest{Plain: c.plain, elf: readELF(b.plain)}
	b.packed.WriteString(header)
	if !b.last {
		c.first = nil
		var err error
		d.Plain, d.Stored, err = compressBlocks(ctx, w, b, c.rest)
		return d, err
	}
	b.deflate(<-deflaters())
	b.addTrailer(crc32.ChecksumIEEE(b.plain), d.Plain.Size)
	d.Stored = sum(b.packed.Bytes())
	_, err := w.Write(b.packed.Bytes())
	return d, err
}

// Compress reads a plain payload once, and writes its stored form to w.
func Compress(ctx context.Context, w io.Writer, plain io.Reader) (Digest, error) {
	c, err := Begin(plain)
	if err != nil {
		return Digest{}, err
	}
	defer c.Release()
	return c.Compress(ctx, w)
}

// compressBlocks is a pipeline: this goroutine reads, one for each block
// deflates, one takes the slow hash of the plain bytes, and one writes in order.
func compressBlocks(ctx context.Context, w io.Writer, b *block, rest io.Reader) (plain, stored Sums, err error) {
	plainSums, storedSums := newSummer(), newSummer()
	depth := cap(deflaters()) + 1
	toHash, toWrite := make(chan *block, depth), make(chan *block, depth)
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var stages sync.WaitGroup
	stages.Go(func() {
		for b := range toHash {
			plainSums.sha512.Write(b.plain)
			b.busy.Done()
		}
	})
	stages.Go(func() {
		if err := writeBlocks(io.MultiWriter(storedSums, w), toWrite); err != nil {
			stop(err)
		}
		for b := range toWrite {
			b.busy.Wait()
		}
	})
	for window := make([]byte, windowSize); ; {
		plainSums.size += int64(len(b.plain))
		plainSums.sha1.Write(b.plain)
		last := b.last
		if !last {
			copy(window, b.plain[blockSize-windowSize:])
		}
		b.busy.Add(2)
		go func(b *block, slot *flate.Writer) {
			b.deflate(slot)
			b.busy.Done()
		}(b, <-deflaters())
		toHash <- b
		toWrite <- b
		if last || ctx.Err() != nil {
			break
		}
		if b, err = readBlock(rest, window); err != nil {
			break
		}
	}
	close(toHash)
	close(toWrite)
	stages.Wait()
	return plainSums.sums(), storedSums.sums(), errors.Join(err, context.Cause(ctx))
}

func writeBlocks(w io.Writer, queue <-chan *block) error {
	var crc uint32
	var size int64
	for b := range queue {
		crc = crc32.Update(crc, crc32.IEEETable, b.plain)
		size += int64(len(b.plain))
		b.busy.Wait()
		if b.last {
			b.addTrailer(crc, size)
		}
		if _, err := w.Write(b.packed.Bytes()); err != nil {
			return err
		}
		blocks.Put(b)
	}
	return nil
}
