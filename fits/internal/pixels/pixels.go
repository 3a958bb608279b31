// Package pixels converts between the big-endian numbers of a FITS file and Go's.
package pixels

import "sync"

// Encoding says how stored numbers stand for physical values: Zero + Scale·stored,
// or NaN where an integer equals Blank.
type Encoding struct {
	Bitpix      int
	Scale, Zero float64
	Blank       int64
	HasBlank    bool
}

// Size returns the bytes that one number of this BITPIX takes.
func Size(bitpix int) int {
	return max(bitpix, -bitpix) / 8
}

// Grid is a rectangle of stored numbers. Its steps are in bytes.
type Grid struct {
	Width, Height int
	XStep, YStep  int
}

// Span returns the bytes from the start of the first number to the end of the last.
func (g Grid) Span(size int) int {
	return (g.Width-1)*g.XStep + (g.Height-1)*g.YStep + size
}

// BufferSize is small enough that a buffer stays in a core's cache between being filled and used.
const BufferSize = 256 << 10

// Buffer is working space from a pool.
type Buffer [BufferSize]byte

var buffers = sync.Pool{New: func() any { return new(Buffer) }}

// GetBuffer returns a buffer with unknown contents.
func GetBuffer() *Buffer {
	return buffers.Get().(*Buffer)
}

// Release returns b to the pool.
func (b *Buffer) Release() {
	buffers.Put(b)
}
