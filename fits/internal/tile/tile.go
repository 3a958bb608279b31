// Package tile compresses and restores single tiles of an image, as FITS 4.0
// defines in section 10. A restored tile is big-endian, like plain image data.
package tile

import (
	"bytes"
	"errors"
	"sync"

	"github.com/klauspost/compress/gzip"
)

// Codec is a value of ZCMPTYPE.
type Codec string

// The codecs that can be read.
const (
	Rice      Codec = "RICE_1"
	Gzip1     Codec = "GZIP_1"
	Gzip2     Codec = "GZIP_2"
	HCompress Codec = "HCOMPRESS_1"
	PLIO      Codec = "PLIO_1"
	None      Codec = "NOCOMPRESS"
)

// Format is what all the tiles of an image share.
type Format struct {
	Codec  Codec
	Bitpix int
	// PixelSize and BlockSize are the parameters of Rice: 1, 2 or 4 bytes, and at least one pixel.
	PixelSize, BlockSize int
	// Smooth is the parameter of HCompress.
	Smooth bool
	// Offset is added to the integers of an integer image.
	Offset int32
}

var (
	errShort   = errors.New("its data end early")
	errBadCode = errors.New("its data hold an impossible code")
)

// Coder is the working space for one tile at a time.
type Coder struct {
	integers []int32
	floats   []float64
	input    []byte

	packed   bytes.Reader
	inflater gzip.Reader
	inflated bytes.Buffer
	deflater *gzip.Writer
	shuffled []byte
	flat     flatTile

	coefficients, sums, coarser []int64
	nodes, parents              []byte
}

var coders = sync.Pool{New: func() any { return new(Coder) }}

// GetCoder returns a Coder from a pool.
func GetCoder() *Coder {
	return coders.Get().(*Coder)
}

// Release returns c to the pool, unless a huge tile has made it a burden.
func (c *Coder) Release() {
	const most = 1 << 20
	if max(cap(c.integers), cap(c.input), c.inflated.Cap()) <= most {
		coders.Put(c)
	}
}

// Input returns room for a tile's compressed bytes, valid until its next call.
func (c *Coder) Input(size int) []byte {
	return resize(&c.input, size)
}

// resize gives *s this length and unknown contents, and returns it.
func resize[T any](s *[]T, length int) []T {
	if cap(*s) < length {
		*s = make([]T, length)
	}
	*s = (*s)[:length]
	return *s
}
