package machine

import "unsafe"

// HugePage is the usual size of one.
const HugePage = 2 << 20

// InHugePages returns a buffer that starts on a huge page, and has as many of those as it fills.
// It takes up to [HugePage] more of the heap, which is never touched.
func InHugePages[T float32 | float64](n int) []T {
	size := int(unsafe.Sizeof(T(0)))
	buffer := make([]T, n+HugePage/size)
	skip := int(-uintptr(unsafe.Pointer(&buffer[0]))%HugePage) / size
	buffer = buffer[skip : skip+n : skip+n]
	PreferHugePages(unsafe.Slice((*byte)(unsafe.Pointer(&buffer[0])), n*size))
	return buffer
}
