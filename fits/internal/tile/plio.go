package tile

import "encoding/binary"

// The instructions of an IRAF pixel list. Each is a 16-bit word: 4 bits of this and 12 of data.
const (
	plioZeros = iota
	plioSetValue
	plioIncrease
	plioDecrease
	plioRun
	plioZerosThenValue
	plioIncreaseAndPut
	plioDecreaseAndPut
)

func decodePLIO(dst []int32, src []byte) error {
	word := func(i int) int { return int(int16(binary.BigEndian.Uint16(src[2*i:]))) }
	const oldHeader, newHeader = 3, 5
	if len(src) < 2*oldHeader {
		return errShort
	}
	start, end := oldHeader, word(2)
	if end <= 0 {
		if len(src) < 2*newHeader {
			return errShort
		}
		start, end = word(1), word(4)<<15+word(3)
	}
	if start < 0 || 2*end > len(src) {
		return errShort
	}
	clear(dst)
	value, x := int32(1), 0
	put := func(zeros, values int) {
		x += zeros
		for i := x; i < min(x+values, len(dst)); i++ {
			dst[i] = value
		}
		x += values
	}
	for i := start; i < end && x < len(dst); i++ {
		switch data := word(i) & 0xfff; word(i) >> 12 {
		case plioZeros:
			put(data, 0)
		case plioSetValue:
			if i++; i == end {
				return errShort
			}
			value = int32(word(i)<<12 + data)
		case plioIncrease:
			value += int32(data)
		case plioDecrease:
			value -= int32(data)
		case plioRun:
			put(0, data)
		case plioZerosThenValue:
			put(max(data-1, 0), min(data, 1))
		case plioIncreaseAndPut:
			value += int32(data)
			put(0, 1)
		case plioDecreaseAndPut:
			value -= int32(data)
			put(0, 1)
		default:
			return errBadCode
		}
	}
	return nil
}
