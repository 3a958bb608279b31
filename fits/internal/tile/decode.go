package tile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/skywarp/skywarp/fits/internal/pixels"
)

// NoNull is a Null that matches no pixel.
const NoNull = math.MaxInt64

// Values says what the integers of one tile mean.
type Values struct {
	// Quantization counts only if Quantized, which a floating-point image may be.
	Quantization
	Quantized bool
	// Null marks an undefined pixel. An integer image gets Blank in its place.
	Null, Blank int64
}

// Decode fills dst with the pixels of a tile.
func (c *Coder) Decode(dst, src []byte, f Format, v Values) error {
	count := len(dst) / pixels.Size(f.Bitpix)
	if f.Codec == Gzip1 || f.Codec == Gzip2 || f.Codec == None {
		return c.decodeBytes(dst, src, f, v)
	}
	if f.Bitpix < 0 && !v.Quantized {
		return fmt.Errorf("%s holds only integers, but there is no ZSCALE", f.Codec)
	}
	integers := resize(&c.integers, count)
	var err error
	switch f.Codec {
	case Rice:
		if err := decodeRice(integers, src, f.PixelSize, f.BlockSize); err != nil {
			return err
		}
		return c.storeRice(dst, integers, f, v)
	case PLIO:
		err = decodePLIO(integers, src)
	default:
		err = c.decodeHCompress(integers, src, f.Smooth)
	}
	if err != nil {
		return err
	}
	return c.store(dst, integers, f, v)
}

// decodeBytes handles the codecs that hold big-endian numbers.
func (c *Coder) decodeBytes(dst, src []byte, f Format, v Values) (err error) {
	count := len(dst) / pixels.Size(f.Bitpix)
	if f.Codec != None {
		if src, err = c.inflate(src, count); err != nil {
			return err
		}
	}
	size := len(src) / count
	if len(src) != size*count || size != 1 && size != 2 && size != 4 && size != 8 {
		return fmt.Errorf("it has %d bytes for %d pixels", len(src), count)
	}
	if f.Codec == Gzip2 {
		src = c.unshuffle(src, size)
	}
	switch {
	case len(src) == len(dst) && !v.Quantized && (f.Bitpix < 0 || v.Null == v.Blank):
		copy(dst, src)
		return nil
	case size == 8 || f.Bitpix < 0 && !v.Quantized:
		return errors.New("its pixels are not of the type that ZBITPIX gives")
	}
	integers := resize(&c.integers, count)
	loadIntegers(integers, src, size)
	return c.store(dst, integers, f, v)
}

// storeRice drops the high bytes that decodeRice leaves undefined.
func (c *Coder) storeRice(dst []byte, integers []int32, f Format, v Values) error {
	switch {
	case f.Bitpix == 16 && f.PixelSize == 2 && v.Null == v.Blank:
		// The commonest kind of tile takes one pass instead of two.
		for i, n := range integers {
			binary.BigEndian.PutUint16(dst[2*i:2*i+2], uint16(n))
		}
		return nil
	case f.PixelSize == 2:
		for i, n := range integers {
			integers[i] = int32(int16(n))
		}
	case f.PixelSize == 1:
		for i, n := range integers {
			integers[i] = int32(uint8(n))
		}
	}
	return c.store(dst, integers, f, v)
}

// loadIntegers reads big-endian integers of 1, 2 or 4 bytes.
func loadIntegers(dst []int32, src []byte, size int) {
	for i := range dst {
		switch size {
		case 1:
			dst[i] = int32(src[i])
		case 2:
			dst[i] = int32(int16(binary.BigEndian.Uint16(src[2*i:])))
		default:
			dst[i] = int32(binary.BigEndian.Uint32(src[4*i:]))
		}
	}
}

// store turns decoded integers into pixels.
func (c *Coder) store(dst []byte, integers []int32, f Format, v Values) error {
	if v.Quantized {
		restore(dst, pixels.Size(f.Bitpix), integers, v.Quantization, v.Null)
		return nil
	}
	if f.Offset != 0 || v.Null != v.Blank || f.Codec == HCompress {
		// Lossy HCOMPRESS overshoots, and funpack clips.
		low, high := pixels.Range(f.Bitpix)
		for i, n := range integers {
			value := int64(n) + int64(f.Offset)
			if value == v.Null {
				value = v.Blank
			}
			integers[i] = int32(clamp(value, low, high))
		}
	}
	return pixels.Encode(dst, f.Bitpix, integers)
}

// Convert fills dst with pixels that were stored uncompressed, perhaps as another type.
func (c *Coder) Convert(dst []byte, bitpix int, src []byte, srcBitpix int) error {
	count, size := len(dst)/pixels.Size(bitpix), pixels.Size(srcBitpix)
	if size == 0 || len(src) != count*size {
		return fmt.Errorf("it has %d uncompressed bytes for %d pixels", len(src), count)
	}
	if bitpix == srcBitpix {
		copy(dst, src)
		return nil
	}
	floats, err := c.loadFloats(src, srcBitpix)
	if err != nil {
		return err
	}
	return pixels.Encode(dst, bitpix, floats)
}

// Widen turns a tile's integers into floating-point pixels, with NaN for its blanks and, if scaled, times its scale.
func (c *Coder) Widen(dst, src []byte, srcBitpix, bitpix int, v Values, scaled bool) error {
	floats, err := c.loadFloats(src, srcBitpix)
	if err != nil {
		return err
	}
	for i, n := range floats {
		if v.Blank != NoNull && n == float64(v.Blank) {
			floats[i] = math.NaN()
		} else if scaled {
			floats[i] = n*v.Scale + v.Zero
		}
	}
	return pixels.Encode(dst, bitpix, floats)
}

func (c *Coder) loadFloats(src []byte, bitpix int) ([]float64, error) {
	size := pixels.Size(bitpix)
	floats := resize(&c.floats, len(src)/size)
	row := pixels.Grid{Width: len(floats), Height: 1, XStep: size}
	return floats, pixels.Decode(floats, len(floats), src, row, &pixels.Encoding{Bitpix: bitpix, Scale: 1})
}
