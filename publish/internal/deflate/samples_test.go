package deflate

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
)

// A generator makes at least size bytes of one kind.
type generator func(r *rand.Rand, size int) []byte

var generators = []struct {
	name string
	make generator
}{
	{"noise", func(r *rand.Rand, size int) []byte { return letters(r, size, 256) }},
	{"two letters", func(r *rand.Rand, size int) []byte { return letters(r, size, 2) }},
	{"a few letters", func(r *rand.Rand, size int) []byte { return letters(r, size, 3+r.IntN(60)) }},
	{"zeros", func(_ *rand.Rand, size int) []byte { return make([]byte, size) }},
	{"runs", runs},
	{"short period", func(r *rand.Rand, size int) []byte { return periodic(r, size, 1+r.IntN(600), 256) }},
	{"period near the window", func(r *rand.Rand, size int) []byte { return periodic(r, size, maxDistance-1+r.IntN(3), 256) }},
	{"period near too far", func(r *rand.Rand, size int) []byte { return periodic(r, size, tooFar-1+r.IntN(3), 16) }},
	{"words", words},
	{"records", records},
	{"skewed", skewed},
	{"collisions", collisions},
}

func letters(r *rand.Rand, size, alphabet int) []byte {
	data := make([]byte, size)
	for i := range data {
		data[i] = byte(r.IntN(alphabet))
	}
	return data
}

func runs(r *rand.Rand, size int) (data []byte) {
	longest := 2 << r.IntN(11)
	for len(data) < size {
		data = append(data, bytes.Repeat([]byte{byte(r.IntN(4) / 2 * r.IntN(256))}, 1+r.IntN(longest))...)
	}
	return data
}

// periodic repeats itself, with a changed byte now and then.
func periodic(r *rand.Rand, size, period, alphabet int) []byte {
	data, gap := letters(r, period, alphabet), 4<<r.IntN(12)
	for len(data) < size {
		b := data[len(data)-period]
		if r.IntN(gap) == 0 {
			b++
		}
		data = append(data, b)
	}
	return data
}

func words(r *rand.Rand, size int) (data []byte) {
	vocabulary := make([][]byte, 8<<r.IntN(9))
	for i := range vocabulary {
		vocabulary[i] = letters(r, 1+r.IntN(12), 26)
	}
	for len(data) < size {
		data = append(data, vocabulary[r.IntN(1+r.IntN(len(vocabulary)))]...)
	}
	return data
}

// records is mostly zeros, like a table in a binary, so that zlib's limits on a chain decide.
func records(r *rand.Rand, size int) (data []byte) {
	width, values := 4+r.IntN(60), 2<<r.IntN(11)
	for len(data) < size {
		data = binary.LittleEndian.AppendUint16(append(data, make([]byte, width)...), uint16(r.IntN(values)))
	}
	return data
}

// skewed has matches whose lengths and distances halve in frequency, for codes that pass the longest length.
func skewed(r *rand.Rand, size int) []byte {
	data := letters(r, 300, 256)
	rare := func(most int) (n int) {
		for n < most && r.IntN(100) < 60 {
			n++
		}
		return n
	}
	for len(data) < size {
		data = append(data, byte(r.IntN(256)), byte(rare(255)))
		symbol := rare(24) + 4
		distance := min((2+symbol&1)<<(symbol/2-1)+1, len(data))
		for range minMatch + rare(40) {
			data = append(data, data[len(data)-distance])
		}
	}
	return data
}

// collisions has few hashes in zlib's table for many different strings.
func collisions(r *rand.Rand, size int) []byte {
	data := letters(r, size, 2<<r.IntN(3))
	for i := range data {
		data[i] <<= 5
	}
	return data
}

// mixture strings together parts of all kinds.
func mixture(r *rand.Rand, size int) (data []byte) {
	for len(data) < size {
		n := 1 + r.IntN(1+size/(1+r.IntN(8)))
		data = append(data, generators[r.IntN(len(generators))].make(r, n)[:n]...)
	}
	return data[:size]
}

// unmatched has no three bytes twice within tooFar, and no four at all, so each byte is a token.
func unmatched(r *rand.Rand, size int) []byte {
	data, seen := letters(r, 2, 256), map[[3]byte]bool{}
	for len(data) < size {
		next := [3]byte{data[len(data)-2], data[len(data)-1], byte(r.IntN(256))}
		if !seen[next] {
			seen[next], data = true, append(data, next[2])
		}
	}
	return data[:size]
}

// family is a named set of inputs.
type family struct {
	name   string
	inputs [][]byte
}

// families returns the same inputs on every run.
func families() (all []family) {
	for i, g := range generators {
		r, f := rand.New(rand.NewPCG(1, uint64(i))), family{name: g.name}
		for _, size := range []int{10, 300, 5000, 40000, 70000, 100000} {
			f.inputs = append(f.inputs, g.make(r, size)[:size])
		}
		all = append(all, f)
	}
	r := rand.New(rand.NewPCG(2, 0))
	return append(all, tiny(r), blockEdges(r), windowEdges(r), pieceEdges(r), seams(r))
}

func tiny(r *rand.Rand) family {
	f := family{name: "tiny"}
	for size := range 300 {
		f.inputs = append(f.inputs, letters(r, size, 1+size%5))
	}
	return f
}

// blockEdges ends near a full block, with a literal or with a match.
func blockEdges(r *rand.Rand) family {
	f := family{name: "edges of blocks"}
	for size := blockTokens - 2; size <= blockTokens+1; size++ {
		data := unmatched(r, size)
		f.inputs = append(f.inputs, data, slices.Concat(data, data[100:120]))
	}
	return f
}

// windowEdges has one match at about the greatest distance, about where zlib slides its window.
func windowEdges(r *rand.Rand) family {
	f := family{name: "edges of windows"}
	noise := unmatched(r, 4*windowSize)
	for _, slide := range []int{maxDistance, maxDistance + windowSize, maxDistance + 2*windowSize} {
		for at := slide; at <= slide+1; at++ {
			for distance := maxDistance - 1; distance <= min(maxDistance+1, at); distance++ {
				for _, rest := range []int{20, minLookahead - 1, minLookahead} {
					f.inputs = append(f.inputs, slices.Concat(noise[:at], noise[at-distance:][:rest]))
				}
			}
		}
	}
	return f
}

func pieceEdges(r *rand.Rand) family {
	f := family{name: "edges of pieces"}
	data := periodic(r, 2*pieceSize+2*overrun, 5000, 64)
	for _, size := range []int{pieceSize, pieceSize + overrun - 1, pieceSize + overrun, pieceSize + overrun + 1, 2*pieceSize + overrun} {
		f.inputs = append(f.inputs, data[:size])
	}
	return f
}

// seams has parses that meet at once, late or never, and stored blocks that span two pieces.
func seams(r *rand.Rand) family {
	const size = 3*pieceSize + 5000
	return family{"seams", [][]byte{
		make([]byte, size), letters(r, size, 256), words(r, size), runs(r, size), periodic(r, size, maxDistance, 256),
		slices.Concat(make([]byte, pieceSize+90000), words(r, pieceSize)),
	}}
}
