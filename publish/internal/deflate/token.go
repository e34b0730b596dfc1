package deflate

import "math/bits"

const (
	minMatch = 3
	maxMatch = 258
)

// token is a literal or a match, laid out so that both are coded without a branch:
//
//	bits 0-8    the byte, or 256 + length - minMatch
//	bits 9-13   the distance symbol, or noDistance
//	bits 16-28  the distance's extra bits
type token uint32

const (
	matchBit   = 256
	noDistance = 31
)

func literal(b byte) token { return token(b) | noDistance<<9 }

func match(length, distance int) token {
	d := uint32(distance - 1)
	extra := uint32(bits.Len32(d|2)-2) & 15
	symbol := 2*extra + d>>extra
	return token(uint32(matchBit+length-minMatch) | symbol<<9 | d&(1<<extra-1)<<16)
}

func (t token) isMatch() bool          { return t&matchBit != 0 }
func (t token) value() uint32          { return uint32(t) & 511 }
func (t token) distanceSymbol() uint32 { return uint32(t) >> 9 & 31 }
func (t token) distanceExtra() uint64  { return uint64(t >> 16) }

// size returns the number of plain bytes that the token stands for.
func (t token) size() int {
	if t.isMatch() {
		return int(t&255) + minMatch
	}
	return 1
}

func totalSize(tokens []token) (size int) {
	for _, t := range tokens {
		size += t.size()
	}
	return size
}
