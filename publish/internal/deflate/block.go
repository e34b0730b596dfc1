package deflate

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"sync"
)

// blockTokens is how many tokens zlib puts in a block.
const blockTokens = 1<<14 - 1

// The types of block, as they follow the bit that marks the last one.
const (
	storedBlock  = 0 << 1
	fixedBlock   = 1 << 1
	dynamicBlock = 2 << 1
)

// lengthSymbol returns the symbol for a match of minMatch+n bytes, and its number of extra bits.
func lengthSymbol(n int) (symbol int, extraBits uint8) {
	if n == maxMatch-minMatch {
		return literalSymbols - 1, 0
	}
	extra := bits.Len8(uint8(n|4)) - 3
	return endOfBlock + 1 + 4*extra + n>>extra, uint8(extra)
}

func distanceExtraBits(symbol int) uint8 { return uint8(max(symbol/2-1, 0)) }

// fixedCodes returns the two codes that the format defines.
var fixedCodes = sync.OnceValues(func() (literals, distances *code) {
	literals, distances = &code{used: literalSymbols + 2}, &code{used: distanceSymbols}
	for symbol := range literals.used {
		switch {
		case symbol < 144 || symbol >= 280:
			literals.lengths[symbol] = 8
		case symbol < 256:
			literals.lengths[symbol] = 9
		default:
			literals.lengths[symbol] = 7
		}
	}
	for symbol := range distances.used {
		distances.lengths[symbol] = 5
	}
	literals.assignWords()
	distances.assignWords()
	return literals, distances
})

// coder turns tokens into blocks.
type coder struct {
	literalCounts       [literalSymbols]uint32
	distanceCounts      [distanceSymbols]uint32
	literals, distances code
	trees               treeBuilder
	header              header
}

// count takes the statistics of a block. It returns the number of plain bytes, and of extra bits.
func (c *coder) count(tokens []token) (size, extraBits int) {
	var values [2 * matchBit]uint32
	var distances [noDistance + 1]uint32
	for _, t := range tokens {
		values[t.value()]++
		distances[t.distanceSymbol()]++
	}
	copy(c.literalCounts[:], values[:matchBit])
	clear(c.literalCounts[matchBit:])
	c.literalCounts[endOfBlock] = 1
	size = int(distances[noDistance])
	for n, count := range values[matchBit:] {
		symbol, extra := lengthSymbol(n)
		c.literalCounts[symbol] += count
		size += int(count) * (minMatch + n)
		extraBits += int(count) * int(extra)
	}
	copy(c.distanceCounts[:], distances[:])
	for symbol, count := range c.distanceCounts {
		extraBits += int(count) * int(distanceExtraBits(symbol))
	}
	return size, extraBits
}

// code writes a block in the form that zlib picks, and returns its number of
// plain bytes. If zlib would store those as they are, it writes nothing and says so.
func (c *coder) code(w *bitWriter, tokens []token, lastBit uint64) (size int, stored bool) {
	size, extraBits := c.count(tokens)
	c.trees.build(&c.literals, c.literalCounts[:], maxCodeLength)
	c.trees.build(&c.distances, c.distanceCounts[:], maxCodeLength)
	bytesWith := func(literals, distances *code, headerBits int) int {
		return (3 + headerBits + literals.cost(c.literalCounts[:]) + distances.cost(c.distanceCounts[:]) + extraBits + 7) / 8
	}
	fixedLiterals, fixedDistances := fixedCodes()
	fixed := bytesWith(fixedLiterals, fixedDistances, 0)
	dynamic := bytesWith(&c.literals, &c.distances, c.header.plan(&c.trees, &c.literals, &c.distances))
	switch {
	case size+4 <= min(fixed, dynamic):
		return size, true
	case fixed <= dynamic:
		w.write(fixedBlock|lastBit, 3)
		w.writeTokens(tokens, fixedLiterals, fixedDistances, fixed)
	default:
		w.write(dynamicBlock|lastBit, 3)
		c.header.write(w)
		c.literals.assignWords()
		c.distances.assignWords()
		w.writeTokens(tokens, &c.literals, &c.distances, dynamic)
	}
	return size, false
}

// writeTokens writes the tokens and the end of the block, which take at most room bytes.
func (w *bitWriter) writeTokens(tokens []token, literals, distances *code, room int) {
	type entry struct {
		word          uint32
		length, total uint8 // in bits, without and with a distance's extra bits
	}
	var byValue [2 * matchBit]entry
	var byDistance [noDistance + 1]entry
	for n := range matchBit {
		byValue[n] = entry{word: uint32(literals.words[n]), total: literals.lengths[n]}
		symbol, extra := lengthSymbol(n)
		length := literals.lengths[symbol]
		byValue[matchBit+n] = entry{word: uint32(literals.words[symbol]) | uint32(n&(1<<extra-1))<<length, total: length + extra}
	}
	for symbol, length := range distances.lengths[:distances.used] {
		byDistance[symbol] = entry{uint32(distances.words[symbol]), length, length + distanceExtraBits(symbol)}
	}
	at, pending, count := len(w.bytes), w.pending, w.count
	out := slices.Grow(w.bytes, room+16)[:at+room+16]
	for _, t := range tokens {
		v, d := &byValue[t.value()], &byDistance[t.distanceSymbol()]
		word := (uint64(d.word)|t.distanceExtra()<<(d.length&63))<<(v.total&63) | uint64(v.word)
		pending |= word << (count & 63)
		count += uint(v.total + d.total)
		binary.LittleEndian.PutUint64(out[at:at+8:at+8], pending)
		at += int(count >> 3)
		pending >>= count & 56
		count &= 7
	}
	w.bytes, w.pending, w.count = out[:at], pending, count
	w.write(uint64(literals.words[endOfBlock]), uint(literals.lengths[endOfBlock]))
}

// writeStored writes a block of plain bytes.
func (w *bitWriter) writeStored(plain []byte, lastBit uint64) {
	w.write(storedBlock|lastBit, 3)
	w.align()
	size := uint16(len(plain))
	w.write(uint64(size)|uint64(^size)<<16, 32)
	w.writeBytes(plain)
}
