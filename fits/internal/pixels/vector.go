package pixels

import (
	"unsafe"
)

// lanes is the narrowest row that a kernel takes: it ends a row by redoing part of the last vector.
const lanes = 8

type scaleKernel func(dst, src *byte, dstStep, srcStep, width, height int, scale, zero, blank float64)

// decodeVector reports whether a kernel did the work.
func decodeVector[T float32 | float64](dst []T, stride int, src []byte, g Grid, e *Encoding) bool {
	if !useVectors || g.Width < lanes || e.Bitpix == 64 {
		return false
	}
	size := int(unsafe.Sizeof(dst[0]))
	// The kernels check no bounds.
	_ = dst[(g.Height-1)*stride+g.Width-1]
	_ = src[(g.Height-1)*g.YStep+g.Width*Size(e.Bitpix)-1]
	to, from := (*byte)(unsafe.Pointer(&dst[0])), &src[0]
	if e.Bitpix == -8*size && e.unscaled() {
		swap(size, to, from, stride*size, g.YStep, g.Width, g.Height)
		return true
	}
	kernel, wide := scaleKernels(e.Bitpix)
	if size == 8 {
		kernel = wide
	}
	scale, zero, blank := e.coefficients()
	kernel(to, from, stride*size, g.YStep, g.Width, g.Height, scale, zero, blank)
	return true
}

func scaleKernels(bitpix int) (toFloat32, toFloat64 scaleKernel) {
	switch bitpix {
	case 8:
		return uint8ToFloat32, uint8ToFloat64
	case 16:
		return int16ToFloat32, int16ToFloat64
	case 32:
		return int32ToFloat32, int32ToFloat64
	case -32:
		return float32ToFloat32, float32ToFloat64
	}
	return float64ToFloat32, float64ToFloat64
}

// encodeVector reports whether a kernel did the work, as one can when only the byte order differs.
func encodeVector[T Number](dst []byte, bitpix int, src []T) bool {
	size := int(unsafe.Sizeof(src[0]))
	isFloat := T(1)/2 != 0
	if !useVectors || len(src) < lanes || size < 4 || Size(bitpix) != size || isFloat != (bitpix < 0) {
		return false
	}
	_ = dst[len(src)*size-1]
	swap(size, &dst[0], (*byte)(unsafe.Pointer(&src[0])), 0, 0, len(src), 1)
	return true
}

func swap(size int, dst, src *byte, dstStep, srcStep, width, height int) {
	if size == 4 {
		swap32(dst, src, dstStep, srcStep, width, height)
	} else {
		swap64(dst, src, dstStep, srcStep, width, height)
	}
}
