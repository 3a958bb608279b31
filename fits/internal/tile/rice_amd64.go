//go:build !purego

package tile

import (
	"slices"

	"golang.org/x/sys/cpu"
)

// Every processor that has BMI2 has LZCNT.
var useVectors = cpu.X86.HasAVX2 && cpu.X86.HasBMI2

// decodeFast is [decodeShortCodes], for as many codes at a time as usually fit a word. It may do none.
func decodeFast(block []int32, r *bitReader, previous int32, lowBits uint) (n int) {
	left := len(block)
	switch {
	case !useVectors:
	case lowBits <= 4:
		left, r.position = decodeEightsBMI2(block, r.data, r.position, int(previous), int(lowBits))
	case lowBits <= 11:
		left, r.position = decodeFoursBMI2(block, r.data, r.position, int(previous), int(lowBits))
	}
	return len(block) - left
}

// encodeFast writes the first codes of a block, as [writeRiceCode] does. It may do none.
func encodeFast(w *bitWriter, block []uint32, lowBits int) (n int) {
	if !useVectors {
		return 0
	}
	w.data = slices.Grow(w.data, 4*len(block)+8)
	left, written, bits, count := encodePairsBMI2(w.data[len(w.data):cap(w.data)], block, w.pending, w.count, lowBits)
	w.data, w.pending, w.count = w.data[:len(w.data)+written], bits, count
	return len(block) - left
}
