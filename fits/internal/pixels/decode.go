package pixels

import (
	"encoding/binary"
	"fmt"
	"math"
)

// Physical is a type that stored numbers are read as.
type Physical interface {
	float32 | float64 | int64
}

// Decode puts the physical values of a grid in src into dst, whose rows are
// stride apart. Scaling is done in float64 and rounded once. As int64, a blank
// keeps its value, and a value that is not whole is an error.
func Decode[T Physical](dst []T, stride int, src []byte, g Grid, e *Encoding) error {
	size := Size(e.Bitpix)
	if g.XStep == size || g.Width == 1 {
		return decodeRows(dst, stride, src, g, e)
	}
	buffer := GetBuffer()
	defer buffer.Release()
	for y := range g.Height {
		for x := 0; x < g.Width; x += BufferSize / size {
			n := min(g.Width-x, BufferSize/size)
			CopyStrided(buffer[:], size, src[y*g.YStep+x*g.XStep:], g.XStep, size, n)
			if err := decodeRows(dst[y*stride+x:], n, buffer[:], Grid{Width: n, Height: 1}, e); err != nil {
				return err
			}
		}
	}
	return nil
}

// Value returns the one number at the start of src.
func Value(src []byte, bitpix int) float64 {
	var value [1]float64
	decodeRow(value[:], src, &Encoding{Bitpix: bitpix, Scale: 1})
	return value[0]
}

// CopyStrided copies n items of 1, 2, 4 or 8 bytes each.
func CopyStrided(dst []byte, dstStep int, src []byte, srcStep, size, n int) {
	switch size {
	case 1:
		for i := range n {
			dst[i*dstStep] = src[i*srcStep]
		}
	case 2:
		for i := range n {
			*(*[2]byte)(dst[i*dstStep:]) = [2]byte(src[i*srcStep:])
		}
	case 4:
		for i := range n {
			*(*[4]byte)(dst[i*dstStep:]) = [4]byte(src[i*srcStep:])
		}
	default:
		for i := range n {
			*(*[8]byte)(dst[i*dstStep:]) = [8]byte(src[i*srcStep:])
		}
	}
}

func decodeRows[T Physical](dst []T, stride int, src []byte, g Grid, e *Encoding) error {
	switch dst := any(dst).(type) {
	case []float32:
		decodeFloats(dst, stride, src, g, e)
	case []float64:
		decodeFloats(dst, stride, src, g, e)
	case []int64:
		for y := range g.Height {
			if err := decodeWhole(dst[y*stride:][:g.Width], src[y*g.YStep:], e); err != nil {
				return err
			}
		}
	}
	return nil
}

func decodeFloats[T float32 | float64](dst []T, stride int, src []byte, g Grid, e *Encoding) {
	if decodeVector(dst, stride, src, g, e) {
		return
	}
	for y := range g.Height {
		decodeRow(dst[y*stride:][:g.Width], src[y*g.YStep:], e)
	}
}

func (e *Encoding) unscaled() bool {
	return e.Scale == 1 && e.Zero == 0
}

// coefficients returns the scaling with NaN for no blank, and with a zero that keeps the sign of −0.
func (e *Encoding) coefficients() (scale, zero, blank float64) {
	scale, zero, blank = e.Scale, e.Zero, math.NaN()
	if zero == 0 {
		zero = math.Copysign(0, -1)
	}
	if e.HasBlank {
		blank = float64(e.Blank)
	}
	return scale, zero, blank
}

// decodeRow is the plain twin of the vector kernels.
func decodeRow[T float32 | float64](dst []T, src []byte, e *Encoding) {
	scale, zero, blank := e.coefficients()
	physical := func(stored float64) T {
		if stored == blank {
			return T(math.NaN())
		}
		return T(float64(stored*scale) + zero) // the conversion forbids a fused multiply-add
	}
	switch {
	case e.Bitpix == 8:
		for i, stored := range src[:len(dst)] {
			dst[i] = physical(float64(stored))
		}
	case e.Bitpix == 16:
		for i := range dst {
			dst[i] = physical(float64(int16At(src, i)))
		}
	case e.Bitpix == 32:
		for i := range dst {
			dst[i] = physical(float64(int32At(src, i)))
		}
	case e.Bitpix == 64:
		decodeInt64Row(dst, src, e)
	case e.Bitpix == -32 && e.unscaled():
		for i := range dst {
			dst[i] = T(float32At(src, i))
		}
	case e.Bitpix == -32:
		for i := range dst {
			dst[i] = physical(float64(float32At(src, i)))
		}
	case e.unscaled():
		for i := range dst {
			dst[i] = T(float64At(src, i))
		}
	default:
		for i := range dst {
			dst[i] = physical(float64At(src, i))
		}
	}
}

func (e *Encoding) unsigned64() bool {
	return e.Bitpix == 64 && e.Scale == 1 && e.Zero == 1<<63
}

// decodeInt64Row stays in integers where float64 would lose the low bits.
func decodeInt64Row[T float32 | float64](dst []T, src []byte, e *Encoding) {
	for i := range dst {
		switch stored := int64At(src, i); {
		case e.HasBlank && stored == e.Blank:
			dst[i] = T(math.NaN())
		case e.unsigned64():
			dst[i] = T(uint64(stored) ^ 1<<63)
		default:
			dst[i] = T(float64(float64(stored)*e.Scale) + e.Zero)
		}
	}
}

func decodeWhole(dst []int64, src []byte, e *Encoding) error {
	zero, whole := toWhole(e.Zero)
	if e.unsigned64() {
		zero, whole = math.MinInt64, true
	}
	if e.Bitpix < 0 || e.Scale != 1 || !whole {
		return decodeWholeFromFloats(dst, src, *e)
	}
	switch e.Bitpix {
	case 8:
		for i := range dst {
			dst[i] = int64(src[i]) + zero
		}
	case 16:
		for i := range dst {
			dst[i] = int64(int16At(src, i)) + zero
		}
	case 32:
		for i := range dst {
			dst[i] = int64(int32At(src, i)) + zero
		}
	default:
		for i := range dst {
			dst[i] = int64At(src, i) + zero
		}
	}
	return nil
}

func decodeWholeFromFloats(dst []int64, src []byte, e Encoding) error {
	e.HasBlank = false
	var values [64]float64
	for start := 0; start < len(dst); start += len(values) {
		part := values[:min(len(values), len(dst)-start)]
		decodeRow(part, src[start*Size(e.Bitpix):], &e)
		for i, v := range part {
			var whole bool
			if dst[start+i], whole = toWhole(v); !whole {
				return fmt.Errorf("it holds %v where a whole number is needed", v)
			}
		}
	}
	return nil
}

func toWhole(v float64) (int64, bool) {
	return int64(v), v == math.Trunc(v) && -1<<63 <= v && v < 1<<63
}

func int16At(src []byte, i int) int16 {
	return int16(binary.BigEndian.Uint16(src[2*i : 2*i+2]))
}

func int32At(src []byte, i int) int32 {
	return int32(binary.BigEndian.Uint32(src[4*i : 4*i+4]))
}

func int64At(src []byte, i int) int64 {
	return int64(binary.BigEndian.Uint64(src[8*i : 8*i+8]))
}

func float32At(src []byte, i int) float32 {
	return math.Float32frombits(uint32(int32At(src, i)))
}

func float64At(src []byte, i int) float64 {
	return math.Float64frombits(uint64(int64At(src, i)))
}
