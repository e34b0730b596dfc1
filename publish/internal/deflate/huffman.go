package deflate

import "math/bits"

const (
	endOfBlock      = 256
	literalSymbols  = 286
	distanceSymbols = 30
	maxCodeLength   = 15
)

// code is a Huffman code for one of the three alphabets.
type code struct {
	lengths [literalSymbols + 2]uint8
	words   [literalSymbols + 2]uint16 // with the first bit lowest
	used    int                        // one more than the last symbol that has a length
}

// cost returns the bits that symbols with these counts take.
func (c *code) cost(counts []uint32) (total int) {
	for symbol, count := range counts {
		total += int(count) * int(c.lengths[symbol])
	}
	return total
}

// assignWords derives the canonical code words from the lengths.
func (c *code) assignWords() {
	var counts, next [maxCodeLength + 1]uint16
	for _, length := range c.lengths[:c.used] {
		counts[length&15]++
	}
	for length := 2; length <= maxCodeLength; length++ {
		next[length] = (next[length-1] + counts[length-1]) << 1
	}
	for symbol, length := range c.lengths[:c.used] {
		c.words[symbol] = bits.Reverse16(next[length&15]) >> (16 - length)
		next[length&15]++
	}
}

// node is a subtree: its weight, its height and its number, from the high bits
// down. A leaf's number is its symbol.
type node uint32

const (
	heightShift = 10
	weightShift = 16
	numberMask  = 1<<heightShift - 1
	heightMask  = 1<<weightShift - 1 - numberMask
	firstInner  = literalSymbols // the number of the first node that is not a leaf
)

func (n node) number() int { return int(n & numberMask) }

// notAfter orders nodes by weight and then height. The rest of the ties fall by
// where the nodes lie in the heap, so every step of the heap must be zlib's.
func (n node) notAfter(other node) bool { return n <= other|numberMask }

// treeBuilder is the working memory for making a code.
type treeBuilder struct {
	heap   [512]node // from index 1
	size   int
	taken  []uint16 // the numbers of the nodes, in the order that they left the heap
	parent [numberMask + 1]uint16
	depth  [numberMask + 1]uint8
}

// sink puts n at an index of the heap, or as far below as it belongs.
func (b *treeBuilder) sink(at int, n node) {
	size := b.size
	b.heap[(size+1)&511] = ^node(0) // an only child is compared with this
	for child := 2 * at; child <= size; child = 2 * at {
		left, right := b.heap[child&511], b.heap[(child+1)&511]
		step := 0
		if right.notAfter(left) {
			step = 1
		}
		child += step
		least := b.heap[child&511]
		if n.notAfter(least) {
			break
		}
		b.heap[at&511], at = least, child
	}
	b.heap[at&511] = n
}

// build sets the lengths of c to those that zlib gives to symbols with these counts.
func (b *treeBuilder) build(c *code, counts []uint32, maxLength uint8) {
	c.used = b.fill(counts)
	b.taken = b.taken[:0]
	for inner := node(firstInner); b.size > 1; inner++ {
		first := b.heap[1]
		b.size--
		b.sink(1, b.heap[b.size+1])
		second := b.heap[1]
		b.taken = append(b.taken, uint16(first.number()), uint16(second.number()))
		b.parent[first.number()], b.parent[second.number()] = uint16(inner), uint16(inner)
		weight := first>>weightShift + second>>weightShift
		height := max(first&heightMask, second&heightMask) + 1<<heightShift
		b.sink(1, weight<<weightShift|height|inner)
	}
	b.setLengths(c, maxLength)
}

// fill makes a heap of the leaves, and returns one more than the last symbol among them.
func (b *treeBuilder) fill(counts []uint32) (used int) {
	size := 0
	for symbol, count := range counts {
		b.heap[(size+1)&511] = node(count)<<weightShift | node(symbol)
		if count != 0 {
			size, used = size+1, symbol+1
		}
	}
	for size < 2 { // zlib adds unused symbols, so that each code has a bit
		symbol := 0
		if used <= 2 {
			symbol, used = used, used+1
		}
		size++
		b.heap[size] = 1<<weightShift | node(symbol)
	}
	b.size = size
	for at := size / 2; at >= 1; at-- {
		b.sink(at, b.heap[at])
	}
	return used
}

// setLengths gives each leaf its depth in the finished tree, within maxLength.
func (b *treeBuilder) setLengths(c *code, maxLength uint8) {
	b.depth[b.heap[1].number()] = 0
	clear(b.depth[:firstInner])
	tooDeep := 0
	for i := len(b.taken) - 1; i >= 0; i-- {
		n := b.taken[i] & numberMask
		depth := b.depth[b.parent[n]&numberMask] + 1
		if depth > maxLength {
			depth = maxLength
			tooDeep++
		}
		b.depth[n] = depth
	}
	copy(c.lengths[:], b.depth[:firstInner])
	if tooDeep > 0 {
		b.rebalance(c, maxLength, tooDeep)
	}
}

// rebalance makes the lengths those of a tree again, after tooDeep nodes were cut to maxLength.
func (b *treeBuilder) rebalance(c *code, maxLength uint8, tooDeep int) {
	var leaves [maxCodeLength + 1]int // of each length
	for _, length := range c.lengths[:c.used] {
		leaves[length]++
	}
	for ; tooDeep > 0; tooDeep -= 2 {
		// The deepest leaf that can moves down a level, and one that was cut becomes its sibling.
		length := maxLength - 1
		for leaves[length] == 0 {
			length--
		}
		leaves[length]--
		leaves[length+1] += 2
		leaves[maxLength]--
	}
	length := maxLength
	for _, n := range b.taken { // the rarest first
		if n >= firstInner {
			continue
		}
		for leaves[length] == 0 {
			length--
		}
		leaves[length]--
		c.lengths[n] = length
	}
}
