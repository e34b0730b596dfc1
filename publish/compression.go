package publish

import (
	"fmt"

	"github.com/ipsmk/ipsmk/publish/internal/payload"
)

// Compression is how payloads are compressed. A destination that has a payload
// keeps its own copy, however that was compressed.
type Compression uint8

const (
	// CompressionPkg5 gives the very bytes that pkg5's tools give.
	CompressionPkg5 = Compression(payload.Pkg5)
	// CompressionFast is only for repositories that no pkg5 tool writes to or
	// copies from: those tools assume that all copies of a payload are equal.
	CompressionFast = Compression(payload.Fast)
)

// ParseCompression returns the compression named pkg5 or fast.
func ParseCompression(name string) (Compression, error) {
	for _, c := range []Compression{CompressionPkg5, CompressionFast} {
		if name == c.String() {
			return c, nil
		}
	}
	return CompressionPkg5, fmt.Errorf("%.40q is not a compression; choose pkg5 or fast", name)
}

func (c Compression) String() string {
	if c == CompressionFast {
		return "fast"
	}
	return "pkg5"
}
