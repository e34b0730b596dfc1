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

// search returns the nearest of the longest matches at p, if that has more than
// length bytes. Otherwise the distance is 0.
func (m *matcher) search(p, length int) (int, int) {
	limit := min(m.size-p, maxMatch)
	if longest, distance := m.searchChain(&m.longChain, longKey, p, max(length, longKey-1), limit); distance != 0 {
		return longest, distance
	}
	if length >= longKey-1 {
		return 0, 0
	}
	if longest, distance := m.searchChain(&m.shortChain, shortKey, p, max(length, shortKey-1), min(limit, longKey-1)); distance != 0 {
		return longest, distance
	}
	if length >= minMatch || limit < minMatch {
		return 0, 0
	}
	for distance := m.zlibChain.at(p); distance <= min(tooFar, p-1); distance += m.zlibChain.at(p - distance) {
		if (m.data.load(p)^m.data.load(p-distance))<<40 == 0 {
			return minMatch, distance
		}
	}
	return 0, 0
}

func (m *matcher) searchChain(chain *ring, key, p, length, limit int) (int, int) {
	if length >= limit {
		return 0, 0
	}
	tries := uint16(maxChain)
	if length >= goodMatch {
		tries /= 4
	}
	data, found := m.data, 0
	offset := length + 1 - key
	distance := chain.at(p + offset)
	if d := chain.at(p); d > distance {
		offset, distance = 0, d
	}
	for distance <= maxDistance {
		next := distance + chain.at(p+offset-distance)
		if uint32(data.load(p+length-3)^data.load(p+length-3-distance))|uint32(data.load(p)^data.load(p-distance)) == 0 {
			if n := data.matchLength(p, distance, limit); n > length {
				if !m.reaches(p, distance, tries) {
					break
				}
				length, found = n, distance
				if n == limit {
					break
				}
				if d := chain.at(p + n + 1 - key); d > next {
					offset, next = n+1-key, d
				}
			}
		}
		distance = next
	}
	return length, found
}
