package deflate

import "math/bits"

// These are zlib's settings at level 9.
const (
	// maxChain is how many entries of its chain zlib tries. It tries a quarter
	// as many if the previous position has a match of goodMatch bytes.
	maxChain  = 4096
	goodMatch = 32
	// tooFar is the greatest distance of a match of minMatch bytes.
	tooFar = 4096
)

// reaches reports whether zlib, searching at p, gets as far back as a distance
// at which minMatch bytes match. If not, it gets to no greater distance either.
func (m *matcher) reaches(p, distance int, chain uint16) bool {
	return m.ordinal[uint16(p)]-m.ordinal[uint16(p-distance)] <= chain && distance < p &&
		(distance < maxDistance || m.reachesEdge(p))
}

// reachesEdge reports whether zlib tries the position maxDistance before p. That
// must be the first of the chain. Near the end of the input zlib also slides
// its window one byte early, which makes this position the 0 that ends a chain.
func (m *matcher) reachesEdge(p int) bool {
	return m.zlibChain.at(p) == maxDistance && (p%windowSize != maxDistance || m.size-p >= minLookahead)
}

// matchLength counts the equal bytes at p and at a distance before it, up to limit.
func (b *buffer) matchLength(p, distance, limit int) int {
	for n := 0; n < limit; n += 8 {
		if diff := b.load(p+n) ^ b.load(p+n-distance); diff != 0 {
			return min(n+bits.TrailingZeros64(diff)>>3, limit)
		}
	}
	return limit
}

// firstMatch returns the nearest of the longest matches at p. If there is none, the distance is 0.
func (m *matcher) firstMatch(p int) (length, distance int) {
	if m.shortChain.at(p) <= maxDistance {
		length, distance = m.searchBoth(p, shortKey-1)
		if distance != 0 {
			return length, distance
		}
	}
	// Within tooFar there are too few positions to meet zlib's limit on a chain.
	for distance := m.zlibChain.at(p); distance <= tooFar; distance += m.zlibChain.at(p - distance) {
		if (m.data.load(p)^m.data.load(p-distance))<<(64-8*minMatch) == 0 && distance < p && p+minMatch <= m.size {
			return minMatch, distance
		}
	}
	return 0, 0
}

// longerMatch is firstMatch for a match that beats the one of length bytes at
// the position before. Mostly the first or the last key of those length+1 bytes
// is not in the window at all, and that settles it.
func (m *matcher) longerMatch(p, length int) (int, int) {
	if length >= longKey-1 {
		if max(m.longChain.at(p), m.longChain.at(p+length+1-longKey)) > maxDistance {
			return 0, 0
		}
		return m.searchLong(p, length)
	}
	if max(m.shortChain.at(p), m.shortChain.at(p+length+1-shortKey)) > maxDistance {
		return 0, 0
	}
	return m.searchBoth(p, length)
}

// searchBoth looks for a match of more than length bytes: first for one of
// longKey bytes or more, whose chain is the shorter, and then for a shorter one.
func (m *matcher) searchBoth(p, length int) (_, found int) {
	if m.longChain.at(p) <= maxDistance {
		if longest, distance := m.searchLong(p, longKey-1); distance != 0 {
			return longest, distance
		}
	}
	data, chain := m.data, &m.shortChain
	want, limit := data.load(p), min(m.size-p, longKey-1)
	offset := length + 1 - shortKey
	for distance := chain.at(p + offset); distance <= maxDistance; distance += chain.at(p + offset - distance) {
		n := min(bits.TrailingZeros64(want^data.load(p-distance)|1<<63)>>3, limit)
		if n <= length {
			continue
		}
		if !m.reaches(p, distance, maxChain) {
			break
		}
		length, found, offset = n, distance, n-shortKey
		if n == limit || chain.at(p+offset+1) > maxDistance {
			break
		}
	}
	return length, found
}

// A lead is the next distance to try in the chain of the key at some offset from
// the position searched. Leads compare as their distances do.
type lead int

func newLead(distance, offset int) lead      { return lead(distance<<8 | offset) }
func (l lead) split() (distance, offset int) { return int(l >> 8), int(l & 0xff) }

// searchLong looks for a match of more than length bytes, which is at least longKey-1.
//
// Such a match has every key of those length+1 bytes, so the chain of any one
// of them passes through it. The search follows the chain whose next entry is
// farthest back, which is likely that of the rarest key.
func (m *matcher) searchLong(p, length int) (_, found int) {
	limit := min(m.size-p, maxMatch)
	if length >= limit {
		return 0, 0
	}
	tries := uint16(maxChain)
	if length >= goodMatch {
		tries /= 4
	}
	data, chain := m.data, &m.longChain
	var first lead
	for offset := range length + 2 - longKey {
		first = max(first, newLead(chain.at(p+offset), offset))
	}
	distance, offset := first.split()
	for next := 0; distance <= maxDistance; distance = next {
		next = distance + chain.at(p+offset-distance)
		lastKey := p + length + 1 - longKey
		if (data.load(lastKey)^data.load(lastKey-distance)|(data.load(p)^data.load(p-distance)))<<(64-8*longKey) != 0 {
			continue
		}
		n := data.matchLength(p, distance, limit)
		if n <= length {
			continue
		}
		if !m.reaches(p, distance, tries) {
			break
		}
		length, found = n, distance
		if n == limit {
			break
		}
		// The chain of a key inside this match goes on from here. That of the key with the next byte starts over.
		inside := n - longKey
		next, offset = max(
			newLead(next, offset),
			newLead(distance+chain.at(p+inside>>1-distance), inside>>1),
			newLead(distance+chain.at(p+inside-distance), inside),
			newLead(chain.at(p+inside+1), inside+1),
		).split()
	}
	return length, found
}
