package deflate

// The header of a dynamic block lists the lengths of its two codes in a third
// alphabet: 0 to 15 are lengths, and these symbols are runs.
const (
	repeatPrevious = 16 + iota // 3 to 6 times
	fewZeros                   // 3 to 10
	manyZeros                  // 11 to 138
	headerSymbols

	maxHeaderCodeLength = 7
)

var (
	headerOrder     = [headerSymbols]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}
	headerExtraBits = [headerSymbols]uint8{repeatPrevious: 2, fewZeros: 3, manyZeros: 7}
)

// header describes the codes of a dynamic block.
type header struct {
	entries []headerEntry
	counts  [headerSymbols]uint32
	code    code
	listed  int // how many of headerOrder are written

	literals, distances int // how many lengths of each code are written
}

type headerEntry struct{ symbol, extra uint8 }

// plan lays the header out, and returns its size in bits.
func (h *header) plan(trees *treeBuilder, literals, distances *code) int {
	h.entries, h.counts = h.entries[:0], [headerSymbols]uint32{}
	h.literals, h.distances = literals.used, distances.used
	h.addLengths(literals.lengths[:literals.used])
	h.addLengths(distances.lengths[:distances.used])
	trees.build(&h.code, h.counts[:], maxHeaderCodeLength)
	h.listed = headerSymbols
	for h.listed > 4 && h.code.lengths[headerOrder[h.listed-1]] == 0 {
		h.listed--
	}
	size := 5 + 5 + 4 + 3*h.listed + h.code.cost(h.counts[:])
	for symbol := repeatPrevious; symbol < headerSymbols; symbol++ {
		size += int(h.counts[symbol]) * int(headerExtraBits[symbol])
	}
	return size
}

func (h *header) add(symbol uint8, extra int) {
	h.entries = append(h.entries, headerEntry{symbol, uint8(extra)})
	h.counts[symbol]++
}

// addLengths codes each run greedily, the longest repeat first. No run goes on from one code into the next.
func (h *header) addLengths(lengths []uint8) {
	for len(lengths) > 0 {
		length, run := lengths[0], 1
		for run < len(lengths) && lengths[run] == length {
			run++
		}
		lengths = lengths[run:]
		if length != 0 {
			h.add(length, 0)
			run--
		}
		for run >= 3 {
			symbol, least, most := uint8(repeatPrevious), 3, 6
			if length == 0 && run <= 10 {
				symbol, most = fewZeros, 10
			} else if length == 0 {
				symbol, least, most = manyZeros, 11, 138
			}
			h.add(symbol, min(run, most)-least)
			run -= min(run, most)
		}
		for range run {
			h.add(length, 0)
		}
	}
}

func (h *header) write(w *bitWriter) {
	w.write(uint64(h.literals-257), 5)
	w.write(uint64(h.distances-1), 5)
	w.write(uint64(h.listed-4), 4)
	for _, symbol := range headerOrder[:h.listed] {
		w.write(uint64(h.code.lengths[symbol]), 3)
	}
	h.code.assignWords()
	for _, e := range h.entries {
		length := h.code.lengths[e.symbol]
		w.write(uint64(h.code.words[e.symbol])|uint64(e.extra)<<length, uint(length+headerExtraBits[e.symbol]))
	}
}
