package deflate

import (
	"io"
	"slices"
	"sync"
)

// pieceSize is how many positions a piece parses. It is a multiple of
// windowSize, so that an index in any buffer tells where zlib's window is.
const pieceSize = bufferSize - 2*windowSize

// piece is a part of the input on its way through. Its buffer has the window
// before its own bytes, and the overrun after them.
type piece struct {
	data        *buffer
	size        int // of the data
	start, stop int // of its own bytes
	last        bool

	// tokens stand for data[from:to]. After join, from may lie before the buffer.
	tokens   []token
	from, to int

	coded  bitWriter
	blocks []block
	room   chan struct{}  // in which it has a place, if the input has several pieces
	done   sync.WaitGroup // the step that is running
}

// block is where a coded block lies, or the plain bytes of a stored one.
type block struct {
	start, end int // in the piece's coded bytes, or in its data if stored
	spareBits  uint
	spare      uint64 // the bits after the last whole byte
	stored     bool
	lastBit    uint64
}

var pieces = sync.Pool{New: func() any { return &piece{data: new(buffer)} }}

// shared is the number of bytes at the end of a piece's data that the next piece begins with.
const shared = windowSize + overrun

// readPiece reads the piece that starts with the shared bytes of the one before, or else the first.
func readPiece(r io.Reader, before []byte) (*piece, error) {
	p := pieces.Get().(*piece)
	p.size, p.last = copy(p.data[:], before), false
	p.start = min(p.size, windowSize)
	p.stop = p.start + pieceSize
	for p.size < p.stop+overrun {
		n, err := r.Read(p.data[p.size : p.stop+overrun])
		p.size += n
		if err == io.EOF {
			p.stop, p.last = p.size, true
			break
		} else if err != nil {
			pieces.Put(p)
			return nil, err
		}
	}
	return p, nil
}

// parse finds the tokens on the guess that one starts at the piece's first byte.
func (p *piece) parse(m *matcher) {
	m.reset(p.data, p.size, p.start)
	p.from = p.start
	p.tokens, p.to = m.parse(p.tokens[:0], p.start, p.stop)
}

// seam is what the join of one piece hands to that of the next.
type seam struct {
	tokens []token // those that did not fill a block
	past   int     // how far into the next piece they reach
}

// join makes the piece's tokens true to what came before, and leaves it whole blocks only.
func (p *piece) join(s *seam) {
	p.from = p.start + s.past - totalSize(s.tokens)
	wrong := 0
	if s.past > 0 {
		w := takeWorker()
		s.tokens, wrong = p.reparse(&w.matcher, s.tokens, p.start+s.past)
		w.release()
	}
	p.tokens = slices.Replace(p.tokens, 0, wrong, s.tokens...)
	if !p.last {
		whole := len(p.tokens) - len(p.tokens)%blockTokens
		s.tokens, s.past = append(s.tokens[:0], p.tokens[whole:]...), p.to-p.stop
		p.tokens = p.tokens[:whole]
	}
}

// reparse appends the true tokens from a position on, until they meet the
// guessed ones. It returns how many of those they replace. Two parses are
// equal after a match of each has ended at the same position.
func (p *piece) reparse(m *matcher, tokens []token, at int) ([]token, int) {
	m.reset(p.data, p.size, at)
	guessedAt, wrong := p.start, 0
	for {
		for ; guessedAt < at && wrong < len(p.tokens); wrong++ {
			guessedAt += p.tokens[wrong].size()
		}
		if guessedAt == at && p.tokens[wrong-1].isMatch() {
			return tokens, wrong
		}
		if at >= p.stop {
			p.to = at
			return tokens, len(p.tokens)
		}
		tokens, at = m.parse(tokens, at, at+1)
	}
}

// code makes the piece's blocks, each from a byte boundary of its own.
func (p *piece) code(c *coder) {
	p.coded.reset()
	p.blocks = p.blocks[:0]
	tokens, at := p.tokens, p.from
	for ended := false; len(tokens) > 0 || p.last && !ended; {
		n := min(len(tokens), blockTokens)
		// zlib closes a block that a match fills before it sees the end of the input, and then adds an empty one.
		ended = p.last && n == len(tokens) && (n < blockTokens || !tokens[n-1].isMatch())
		b := block{start: len(p.coded.bytes)}
		if ended {
			b.lastBit = 1
		}
		size, stored := c.code(&p.coded, tokens[:n], b.lastBit)
		b.end, b.spare, b.spareBits = len(p.coded.bytes), p.coded.pending, p.coded.count
		p.coded.pending, p.coded.count = 0, 0
		if stored {
			// The buffer has its bytes: a block as long as the window has so many matches that the fixed code beats storing.
			b.start, b.end, b.stored = at, at+size, true
		}
		p.blocks = append(p.blocks, b)
		tokens, at = tokens[n:], at+size
	}
}

// writeTo adds the blocks to the stream, and writes all its whole bytes to w.
func (p *piece) writeTo(w io.Writer, stream *bitWriter) error {
	for _, b := range p.blocks {
		if b.stored {
			stream.writeStored(p.data[b.start:b.end], b.lastBit)
			continue
		}
		stream.writeBytes(p.coded.bytes[b.start:b.end])
		stream.write(b.spare, b.spareBits)
	}
	if p.last {
		stream.align()
	}
	_, err := w.Write(stream.bytes)
	stream.bytes = stream.bytes[:0]
	return err
}
