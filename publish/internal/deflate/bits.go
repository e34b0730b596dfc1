package deflate

import (
	"encoding/binary"
	"slices"
)

// bitWriter packs bits into bytes, the lowest first.
type bitWriter struct {
	bytes   []byte
	pending uint64 // the bits that do not fill a byte
	count   uint   // of the pending bits
}

func (w *bitWriter) reset() { *w = bitWriter{bytes: w.bytes[:0]} }

// write adds up to 56 bits.
func (w *bitWriter) write(value uint64, count uint) {
	w.pending |= value << (w.count & 63)
	w.count += count
	whole := len(w.bytes) + int(w.count>>3)
	w.bytes = binary.LittleEndian.AppendUint64(w.bytes, w.pending)[:whole]
	w.pending >>= w.count & 56
	w.count &= 7
}

// align fills the last byte with zeros.
func (w *bitWriter) align() { w.write(0, -w.count&7) }

// writeBytes adds whole bytes, at any bit position.
func (w *bitWriter) writeBytes(data []byte) {
	if w.count == 0 {
		w.bytes = append(w.bytes, data...)
		return
	}
	out, pending, shift := slices.Grow(w.bytes, len(data)+8), w.pending, w.count&7
	for ; len(data) >= 8; data = data[8:] {
		word := binary.LittleEndian.Uint64(data)
		out = binary.LittleEndian.AppendUint64(out, pending|word<<shift)
		pending = word >> ((64 - shift) & 63)
	}
	w.bytes, w.pending = out, pending
	for _, b := range data {
		w.write(uint64(b), 8)
	}
}
