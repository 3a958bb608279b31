package pixels

import (
	"encoding/binary"
	"fmt"
	"math"
)

// Number is a type that can be stored.
type Number interface {
	uint8 | int32 | int64 | float32 | float64
}

// Encode stores src in dst as big-endian numbers of this BITPIX. For an integer
// BITPIX it rounds, and a value that does not fit is an error.
func Encode[T Number](dst []byte, bitpix int, src []T) error {
	if encodeVector(dst, bitpix, src) {
		return nil
	}
	switch bitpix {
	case -32:
		for i, v := range src {
			binary.BigEndian.PutUint32(dst[4*i:4*i+4], math.Float32bits(float32(v)))
		}
		return nil
	case -64:
		for i, v := range src {
			binary.BigEndian.PutUint64(dst[8*i:8*i+8], math.Float64bits(float64(v)))
		}
		return nil
	}
	if bytes, ok := any(src).([]uint8); ok && bitpix == 8 {
		copy(dst, bytes)
		return nil
	}
	return encodeIntegers(dst, bitpix, src)
}

// Range returns the least and greatest number that an integer BITPIX stores.
func Range(bitpix int) (low, high int64) {
	if bitpix == 8 {
		return 0, math.MaxUint8
	}
	return -1 << (bitpix - 1), 1<<(bitpix-1) - 1
}

func encodeIntegers[T Number](dst []byte, bitpix int, src []T) error {
	low, high := Range(bitpix)
	isFloat := T(1)/2 != 0
	for i, v := range src {
		n, ok := int64(v), true
		if isFloat {
			n, ok = toWhole(math.Round(float64(v)))
		}
		if !ok || n < low || n > high {
			return fmt.Errorf("BITPIX = %d cannot hold the value %v; use a wider type", bitpix, v)
		}
		switch bitpix {
		case 8:
			dst[i] = byte(n)
		case 16:
			binary.BigEndian.PutUint16(dst[2*i:2*i+2], uint16(n))
		case 32:
			binary.BigEndian.PutUint32(dst[4*i:4*i+4], uint32(n))
		default:
			binary.BigEndian.PutUint64(dst[8*i:8*i+8], uint64(n))
		}
	}
	return nil
}
