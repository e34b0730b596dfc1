// Package deflate writes the very bytes that zlib does at level 9, with a
// window of 15 bits, memLevel 8, the default strategy and no flush.
//
// pkg5 compresses payloads so, and its tools assume that every copy of a payload
// has the same compressed bytes. Any change to the output here is therefore a bug.
//
// The input is cut into pieces, which are parsed into tokens side by side, joined
// in order, and coded side by side. The output does not depend on where the cuts are.
package deflate

import (
	"context"
	"io"
	"runtime"
	"sync"
)

// worker is the memory that one core works in.
type worker struct {
	matcher matcher
	coder   coder
}

// workers holds one for each core, which bounds the work and the memory of all callers together.
var workers = sync.OnceValue(func() chan *worker {
	idle := make(chan *worker, runtime.GOMAXPROCS(0))
	for range cap(idle) {
		idle <- nil
	}
	return idle
})

func takeWorker() *worker {
	if w := <-workers(); w != nil {
		return w
	}
	return new(worker)
}

func (w *worker) release() { workers() <- w }

// spareRoom has a place for each piece under way beyond the one that every
// caller may have. It keeps the cores busy whether they share one input or many.
var spareRoom = sync.OnceValue(func() chan struct{} { return make(chan struct{}, 2*cap(workers())+1) })

// takeRoom waits for a place in a caller's own room or in the spare one, and returns that room.
func takeRoom(own chan struct{}) chan struct{} {
	select {
	case own <- struct{}{}:
		return own
	case spareRoom() <- struct{}{}:
		return spareRoom()
	}
}

var streams = sync.Pool{New: func() any { return new(bitWriter) }}

// Compress reads r to its end, and writes one raw deflate stream to w. It uses
// all cores, and memory that does not grow with the input.
func Compress(ctx context.Context, w io.Writer, r io.Reader) error {
	p, err := readPiece(r, nil)
	if err != nil {
		return err
	}
	stream := streams.Get().(*bitWriter)
	defer streams.Put(stream)
	stream.reset()
	if !p.last {
		return compressPieces(ctx, w, stream, p, r)
	}
	defer pieces.Put(p)
	worker := takeWorker()
	p.parse(&worker.matcher)
	p.code(&worker.coder)
	worker.release()
	return p.writeTo(w, stream)
}

// begin waits for a core, and runs a step of the piece on it in the background.
func (p *piece) begin(step func(*worker)) {
	w := takeWorker()
	p.done.Go(func() {
		defer w.release()
		step(w)
	})
}

// compressPieces is a pipeline: this goroutine reads, one joins and one writes.
func compressPieces(ctx context.Context, w io.Writer, stream *bitWriter, first *piece, r io.Reader) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	toJoin, toWrite := make(chan *piece, cap(spareRoom())), make(chan *piece, cap(spareRoom()))
	var stages sync.WaitGroup
	stages.Go(func() {
		defer close(toWrite)
		var s seam
		for p := range toJoin {
			p.done.Wait()
			p.join(&s)
			p.begin(func(w *worker) { p.code(&w.coder) })
			toWrite <- p
		}
	})
	stages.Go(func() {
		for p := range toWrite {
			p.done.Wait()
			if ctx.Err() == nil {
				if err := p.writeTo(w, stream); err != nil {
					stop(err)
				}
			}
			<-p.room
			pieces.Put(p)
		}
	})
	if err := readPieces(ctx, toJoin, first, r); err != nil {
		stop(err)
	}
	close(toJoin)
	stages.Wait()
	return context.Cause(ctx)
}

// readPieces begins to parse each piece from p on, and sends it to be joined.
func readPieces(ctx context.Context, toJoin chan<- *piece, p *piece, r io.Reader) (err error) {
	before, own := make([]byte, shared), make(chan struct{}, 1)
	for room := takeRoom(own); ; {
		current, last := p, p.last
		if !last {
			copy(before, p.data[p.size-shared:p.size])
		}
		current.room = room
		current.begin(func(w *worker) { current.parse(&w.matcher) })
		toJoin <- current
		if last || ctx.Err() != nil {
			return nil
		}
		room = takeRoom(own)
		p, err = readPiece(r, before)
		if err != nil {
			<-room
			return err
		}
	}
}
