package deflate

import (
	"encoding/binary"
	"math"
)

const (
	// windowSize is that of the format. zlib looks back no farther than maxDistance.
	windowSize  = 32 << 10
	maxDistance = windowSize - minLookahead
	// minLookahead is how many bytes zlib wants to have after the position that it searches.
	minLookahead = maxMatch + minMatch + 1

	// shortKey and longKey are the numbers of bytes that our own two chains hash.
	shortKey = 4
	longKey  = 7
	keyBits  = 16
)

// buffer holds a piece of the input. Its size lets an index be masked in place
// of a bounds check, even for a load of eight bytes.
type buffer [bufferSize + 8]byte

const bufferSize = 512 << 10

func (b *buffer) load(at int) uint64 {
	at &= bufferSize - 1
	return binary.LittleEndian.Uint64(b[at : at+8 : at+8])
}

// ring has a value for each of the last 65,536 positions that were linked.
type ring [1 << 16]uint16

func (r *ring) at(position int) int { return int(r[uint16(position)]) }

// matcher finds the matches that zlib would find in one buffer.
//
// zlib enters every position in a chain by a hash of three bytes, whatever the
// parse does. So the chains can be built ahead of the parse, and a position's
// ordinal in its chain tells whether zlib would have reached it, with no walk.
// That leaves us free to look for candidates in chains with longer keys.
type matcher struct {
	// These give the distance back to the last position with the same hash,
	// which is more than maxDistance if there is none.
	zlibChain, shortChain, longChain ring
	// ordinal is one more than that of the previous position in zlib's chain.
	ordinal ring

	// These give base plus the last position with each hash.
	zlibHead            [1 << 15]uint32
	shortHead, longHead [1 << keyBits]uint32

	data   *buffer
	size   int    // of the data
	first  int    // the first position that is in the chains
	linked int    // the position after the last that is
	base   uint32 // grows with each reset, which puts old heads out of reach without clearing them
}

// reset prepares to parse data[:size] from a position on.
func (m *matcher) reset(data *buffer, size, from int) {
	if m.base > math.MaxUint32-4*bufferSize {
		*m = matcher{}
	}
	m.base += uint32(m.linked) + windowSize
	m.data, m.size, m.first = data, size, max(from-maxDistance, 0)
	m.linked = m.first
}

// link enters the positions before end in the chains.
func (m *matcher) link(end int) {
	const between = 256 // positions, from one look for repetition to the next
	for m.linked < end {
		m.linkEach(m.linked, min(m.linked+between, end))
		m.linkRepeats(end)
	}
}

// linkRepeats goes on linking for as long as the data repeats itself with a
// short period, as padding and tables do. There each position has the same
// distances back as the position one period before, and needs no hashing.
func (m *matcher) linkRepeats(end int) {
	const longestPeriod, worthwhile = 1 << 10, 32
	from := m.linked
	period := m.longChain.at(from - 1)
	if period > longestPeriod || from-2*period < m.first {
		return
	}
	// The keys of the period before from, and of all up to end, must equal those one period earlier.
	end = from - period + m.data.matchLength(from-period, period, period+end-from+longKey-1) - (longKey - 1)
	if end-from < period+worthwhile {
		return
	}
	m.linkEach(end-period, end) // for the heads alone
	for p := from; p < end; p++ {
		at, before := uint16(p), uint16(p-period)
		back := m.zlibChain[before]
		m.zlibChain[at], m.shortChain[at], m.longChain[at] = back, m.shortChain[before], m.longChain[before]
		m.ordinal[at] = m.ordinal[at-back] + 1
	}
}

// linkEach hashes each position. The hashes of the last few of the data take in
// bytes past its end, but no search uses those.
func (m *matcher) linkEach(from, end int) {
	const multiplier = 0x9E3779B185EBCA87
	data, base := m.data, m.base
	hash := uint32(data[from])<<5 ^ uint32(data[from+1])
	for p := from; p < end; p++ {
		next, here, at := data.load(p), base+uint32(p), uint16(p)
		hash = (hash<<5 ^ uint32(uint8(next>>16))) & (1<<15 - 1)
		short := next * (multiplier << (64 - 8*shortKey) & math.MaxUint64) >> (64 - keyBits)
		long := next * (multiplier << (64 - 8*longKey) & math.MaxUint64) >> (64 - keyBits)
		zlibBack, shortBack, longBack := here-m.zlibHead[hash], here-m.shortHead[short], here-m.longHead[long]
		m.zlibHead[hash], m.shortHead[short], m.longHead[long] = here, here, here
		// If there is no previous position in reach, any number will do to count on from.
		m.ordinal[at] = m.ordinal[at-uint16(zlibBack)] + 1
		m.zlibChain[at] = uint16(min(zlibBack, math.MaxUint16))
		m.shortChain[at] = uint16(min(shortBack, math.MaxUint16))
		m.longChain[at] = uint16(min(longBack, math.MaxUint16))
	}
	m.linked = end
}
