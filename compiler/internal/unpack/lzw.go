package unpack

import (
	"bufio"
	"errors"
	"io"
)

const (
	lzwMagic    = "\x1f\x9d"
	lzwClear    = 256
	lzwMinWidth = 9
	lzwMaxWidth = 16
)

var errLZW = errors.New("the compressed (.Z) data is damaged")

// lzwReader reads the output of compress(1). The standard library's LZW is
// GIF's, whose codes are narrower and are not written in groups.
type lzwReader struct {
	in              *bufio.Reader
	maxWidth, width int
	canClear        bool
	group           [lzwMaxWidth + 2]byte // eight codes; a change of width drops those that are left
	at, end         int                   // in bits
	next, last      int                   // the next free code, and the last one read or -1
	prefix          [1 << lzwMaxWidth]uint16
	suffix          [1 << lzwMaxWidth]byte
	stack           [1 << lzwMaxWidth]byte
	pending         []byte
	first           byte // of the last code's text
}

func newLZWReader(in *bufio.Reader) (io.Reader, error) {
	var head [3]byte
	if _, err := io.ReadFull(in, head[:]); err != nil {
		return nil, err
	}
	z := &lzwReader{in: in, maxWidth: int(head[2] & 0x1f), canClear: head[2]&0x80 != 0}
	if z.maxWidth < lzwMinWidth || z.maxWidth > lzwMaxWidth {
		return nil, errLZW
	}
	z.reset()
	return z, nil
}

func (z *lzwReader) reset() {
	z.width, z.at, z.end, z.next, z.last = lzwMinWidth, 0, 0, lzwClear, -1
	if z.canClear {
		z.next++
	}
}

func (z *lzwReader) Read(p []byte) (int, error) {
	n := 0
	for n < len(p) {
		for len(z.pending) == 0 {
			if err := z.decode(); err != nil {
				return n, err
			}
		}
		copied := copy(p[n:], z.pending)
		n, z.pending = n+copied, z.pending[copied:]
	}
	return n, nil
}

func (z *lzwReader) readCode() (int, error) {
	if z.next >= 1<<z.width && z.width < z.maxWidth {
		z.width, z.at, z.end = z.width+1, 0, 0
	}
	for z.at+z.width > z.end {
		n, err := io.ReadFull(z.in, z.group[:z.width])
		if n == 0 {
			return 0, err
		}
		z.at, z.end = 0, 8*n
	}
	b := z.group[z.at/8:]
	code := (int(b[0]) | int(b[1])<<8 | int(b[2])<<16) >> (z.at % 8) & (1<<z.width - 1)
	z.at += z.width
	return code, nil
}

// decode reads one code, and makes its text pending.
func (z *lzwReader) decode() error {
	code, err := z.readCode()
	switch {
	case err != nil:
		return err
	case code == lzwClear && z.canClear:
		z.reset()
		return nil
	case code > z.next || z.last < 0 && code >= lzwClear:
		return errLZW
	}
	top, walk := len(z.stack), code
	if code == z.next { // the code that this step defines
		top--
		z.stack[top], walk = z.first, z.last
	}
	for ; walk >= lzwClear; walk = int(z.prefix[walk]) {
		top--
		z.stack[top] = z.suffix[walk]
	}
	top--
	z.first = byte(walk)
	z.stack[top] = z.first
	if z.last >= 0 && z.next < 1<<z.maxWidth {
		z.prefix[z.next], z.suffix[z.next] = uint16(z.last), z.first
		z.next++
	}
	z.last, z.pending = code, z.stack[top:]
	return nil
}
