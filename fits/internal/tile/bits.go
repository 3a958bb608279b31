package tile

import (
	"encoding/binary"
	"math/bits"
)

// bitReader reads bits, the most significant first. Past the end it gives zeros and overran turns true.
type bitReader struct {
	data     []byte
	position int // in bits
}

// windowBits is how many bits of a window are sure to come from the data.
const windowBits = 57

// window returns the next bits at the top of a word.
func (r *bitReader) window() uint64 {
	i := r.position >> 3
	if i+8 <= len(r.data) {
		return binary.BigEndian.Uint64(r.data[i:]) << (r.position & 7)
	}
	var tail [8]byte
	copy(tail[:], r.data[min(i, len(r.data)):])
	return binary.BigEndian.Uint64(tail[:]) << (r.position & 7)
}

// read takes up to 32 bits.
func (r *bitReader) read(n int) uint32 {
	v := r.window() >> (64 - n)
	r.position += n
	return uint32(v)
}

// readUnary counts the zeros before the next one bit.
func (r *bitReader) readUnary() uint32 {
	start := r.position
	for !r.overran() {
		if zeros := bits.LeadingZeros64(r.window()); zeros < windowBits {
			r.position += zeros + 1
			break
		}
		r.position += windowBits
	}
	return uint32(r.position - start - 1)
}

func (r *bitReader) align() {
	r.position = (r.position + 7) &^ 7
}

func (r *bitReader) overran() bool {
	return r.position > 8*len(r.data)
}

// bitWriter appends bits, the most significant first.
type bitWriter struct {
	data    []byte
	pending uint64
	count   int
}

// write takes a value of up to 32 bits.
func (w *bitWriter) write(value uint32, n int) {
	w.pending = w.pending<<n | uint64(value)
	if w.count += n; w.count >= 32 {
		w.count -= 32
		w.data = binary.BigEndian.AppendUint32(w.data, uint32(w.pending>>w.count))
	}
}

// finish pads the last byte with zeros.
func (w *bitWriter) finish() []byte {
	for rest := w.pending << (64 - w.count); w.count > 0; w.count -= 8 {
		w.data = append(w.data, byte(rest>>56))
		rest <<= 8
	}
	return w.data
}
