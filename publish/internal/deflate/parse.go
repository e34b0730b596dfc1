package deflate

const (
	// overrun bounds how far past its stop a parse reads: each of a series of
	// positions may beat the match of the one before, and the last needs its lookahead.
	overrun = 1 << 10
	// stretch is how many positions are linked at a time. With the window and the overrun it fits in a ring.
	stretch = 4 << 10
)

// parse appends zlib's tokens from p, where no match may be pending, until it
// reaches another such position at or after stop. It returns that position.
func (m *matcher) parse(tokens []token, p, stop int) ([]token, int) {
	for p < stop {
		end := min(p+stretch, stop)
		m.link(min(end+overrun, m.size))
		tokens, p = m.parseLinked(tokens, p, end)
	}
	return tokens, p
}

func (m *matcher) parseLinked(tokens []token, p, stop int) ([]token, int) {
	for p < stop {
		length, distance := m.firstMatch(p)
		if distance == 0 {
			tokens = append(tokens, literal(m.data[p]))
			p++
			continue
		}
		for {
			longer, at := m.longerMatch(p+1, length)
			if at == 0 {
				break
			}
			tokens = append(tokens, literal(m.data[p]))
			p, length, distance = p+1, longer, at
		}
		tokens = append(tokens, match(length, distance))
		p += length
	}
	return tokens, p
}
