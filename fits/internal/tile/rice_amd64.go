//go:build !purego

package tile

import (
	"slices"

	"golang.org/x/sys/cpu"
)

// Every processor that has BMI2 has LZCNT, TZCNT and MOVBE.
var useVectors = cpu.X86.HasAVX2 && cpu.X86.HasBMI2

// decodeFast is [decodeRice] for whole blocks of the default size. It stops at one that is
// flat, or has long codes, or is near the end of the data, and so may do none.
func decodeFast(dst []int32, r *bitReader, previous int32, codeWidth int) (n int) {
	left := len(dst)
	if useVectors {
		left, r.position = decodeBlocksAVX2(dst, r.data, r.position, int(previous), codeWidth)
	}
	return len(dst) - left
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
