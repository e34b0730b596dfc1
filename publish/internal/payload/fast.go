package payload

import (
	"bytes"
	"context"
	"io"
	"runtime"
	"sync"

	"github.com/klauspost/compress/flate"
)

// These decide the bytes of Fast. A payload is cut into blocks that are
// deflated apart, each knowing the end of the one before, into one stream.
const (
	fastLevel  = 5
	blockSize  = 1 << 20
	windowSize = 32 << 10
)

// block is one piece of a payload on its way through.
type block struct {
	plain, window []byte
	packed        bytes.Buffer
	last          bool
	deflated      sync.WaitGroup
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
		w, _ = flate.NewWriter(nil, fastLevel) // the level is legal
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

// deflateFast writes a raw deflate stream. This goroutine reads, one for each
// block deflates, and one writes in order.
func deflateFast(ctx context.Context, w io.Writer, r io.Reader) error {
	b, err := readBlock(r, nil)
	if err != nil {
		return err
	}
	if b.last {
		defer blocks.Put(b)
		b.deflate(<-deflaters())
		_, err := w.Write(b.packed.Bytes())
		return err
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	toWrite := make(chan *block, cap(deflaters())+1)
	var writer sync.WaitGroup
	writer.Go(func() {
		for b := range toWrite {
			b.deflated.Wait()
			if ctx.Err() == nil {
				if _, err := w.Write(b.packed.Bytes()); err != nil {
					stop(err)
				}
			}
			blocks.Put(b)
		}
	})
	for window := make([]byte, windowSize); ; {
		current, last, slot := b, b.last, <-deflaters()
		if !last {
			copy(window, b.plain[blockSize-windowSize:])
		}
		current.deflated.Go(func() { current.deflate(slot) })
		toWrite <- current
		if last || ctx.Err() != nil {
			break
		}
		b, err = readBlock(r, window)
		if err != nil {
			stop(err)
			break
		}
	}
	close(toWrite)
	writer.Wait()
	return context.Cause(ctx)
}
