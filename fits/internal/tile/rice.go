package tile

import (
	"encoding/binary"
	"math/bits"
)

// Rice coding stores the first pixel, and then the differences between
// neighbours in blocks. Each block starts with a code: 0 if all its differences
// are 0, the escape if they are stored whole, and otherwise one more than the
// number of low bits that follow each difference's high bits in unary.

// DefaultBlockSize is the usual number of pixels in a block of Rice codes.
const DefaultBlockSize = 32

// riceCodes returns the width of a block's code and its escape, for pixels of 1, 2 or 4 bytes.
func riceCodes(pixelSize int) (width int, escape uint32) {
	switch pixelSize {
	case 1:
		return 3, 7
	case 2:
		return 4, 15
	}
	return 5, 26
}

// decodeRice gives integers of which only the low pixelSize bytes count, since the differences wrap around.
func decodeRice(dst []int32, src []byte, pixelSize, blockSize int) error {
	r := bitReader{data: src}
	codeWidth, escape := riceCodes(pixelSize)
	previous := int32(r.read(8 * pixelSize))
	for rest := dst; len(rest) > 0; {
		if blockSize == DefaultBlockSize && pixelSize > 1 {
			if n := decodeFast(rest, &r, previous, codeWidth); n > 0 {
				previous, rest = rest[n-1], rest[n:]
			}
			if len(rest) == 0 {
				break
			}
		}
		block := rest[:min(blockSize, len(rest))]
		rest = rest[len(block):]
		switch code := r.read(codeWidth); {
		case code == 0:
			for i := range block {
				block[i] = previous
			}
		case code == escape:
			for i := range block {
				previous += unfold(r.read(8 * pixelSize))
				block[i] = previous
			}
		case code > escape:
			return errBadCode
		default:
			decodeRiceBlock(block, &r, previous, uint(code-1))
		}
		if r.overran() {
			return errShort
		}
		previous = block[len(block)-1]
	}
	return nil
}

func decodeRiceBlock(block []int32, r *bitReader, previous int32, lowBits uint) {
	for len(block) > 0 {
		n := decodeShortCodes(block, r, previous, lowBits)
		if n == 0 {
			high := r.readUnary()
			block[0] = previous + unfold(high<<lowBits|r.read(int(lowBits)))
			n = 1
		}
		previous, block = block[n-1], block[n:]
	}
}

// decodeShortCodes takes as many codes as it can from each
// word that it loads. It stops at a code longer than a word, or near the end of the data.
func decodeShortCodes(block []int32, r *bitReader, previous int32, lowBits uint) (n int) {
	data, position := r.data, uint(r.position)
	lowBits &= 31 // spares the checks on shifts
	for n < len(block) && position>>3+8 <= uint(len(data)) {
		window := binary.BigEndian.Uint64(data[position>>3:]) << (position & 7)
		used := uint(0)
		for n < len(block) {
			high := uint(bits.LeadingZeros64(window | 1))
			length := high + 1 + lowBits
			if used+length > windowBits {
				break
			}
			// The shifted window still has the one bit that ends the unary part.
			previous += unfold(uint32(window>>(-length&63)) + uint32(high-1)<<lowBits)
			block[n] = previous
			window <<= length & 63
			used += length
			n++
		}
		if used == 0 {
			break
		}
		position += used
	}
	r.position = int(position)
	return n
}

func appendRice(dst []byte, src []int32, pixelSize int) []byte {
	w := bitWriter{data: dst}
	codeWidth, escape := riceCodes(pixelSize)
	spare := 32 - 8*pixelSize
	w.write(uint32(src[0])<<spare>>spare, 8*pixelSize)
	var room [8 * DefaultBlockSize]uint32
	for first, ready := 0, room[:0]; first < len(src); first += DefaultBlockSize {
		if len(ready) == 0 {
			ready = room[:min(len(room), len(src)-first)]
			differences(ready, src, first, spare)
		}
		block := ready[:min(DefaultBlockSize, len(ready))]
		ready = ready[len(block):]
		sum, mean := sumAndMean(block)
		// Codes are shortest when the low bits hold about the mean.
		lowBits := bits.Len64(mean / 2)
		switch {
		case sum == 0:
			w.write(0, codeWidth)
		case uint32(lowBits)+1 >= escape:
			w.write(escape, codeWidth)
			for _, difference := range block {
				w.write(difference, 8*pixelSize)
			}
		default:
			w.write(uint32(lowBits)+1, codeWidth)
			for _, difference := range block[encodeFast(&w, block, lowBits):] {
				writeRiceCode(&w, difference, lowBits)
			}
		}
	}
	return w.finish()
}

// sumAndMean spares a whole block the division, and the wait of each addition for the one before.
func sumAndMean(block []uint32) (sum, mean uint64) {
	if len(block) < DefaultBlockSize {
		for _, v := range block {
			sum += uint64(v)
		}
		return sum, sum / uint64(len(block))
	}
	for b := block[:DefaultBlockSize]; len(b) >= 8; b = b[8:] {
		sum += (uint64(b[0]) + uint64(b[1]) + uint64(b[2]) + uint64(b[3])) + (uint64(b[4]) + uint64(b[5]) + uint64(b[6]) + uint64(b[7]))
	}
	return sum, sum / DefaultBlockSize
}

// differences folds those between neighbours, from a pixel on. They wrap around without their spare high bits.
func differences(dst []uint32, src []int32, first, spare int) {
	if first == 0 {
		dst[0], dst, first = 0, dst[1:], 1
	}
	done := 0
	if spare == 0 && vectorPart(len(dst)) > 0 {
		done = vectorPart(len(dst))
		foldVector(dst[:done], src[first:], src[first-1:])
	}
	for i := done; i < len(dst); i++ {
		dst[i] = fold((src[first+i] - src[first+i-1]) << (spare & 31) >> (spare & 31))
	}
}

func writeRiceCode(w *bitWriter, difference uint32, lowBits int) {
	zeros := int(difference >> lowBits)
	for zeros+1+lowBits > 32 {
		n := min(zeros, 32)
		w.write(0, n)
		zeros -= n
	}
	w.write(1<<lowBits|difference&(1<<lowBits-1), zeros+1+lowBits)
}

// fold maps 0, −1, 1, −2 … to 0, 1, 2, 3 …
func fold(v int32) uint32 {
	return uint32(v<<1 ^ v>>31)
}

func unfold(v uint32) int32 {
	return int32(v>>1) ^ -int32(v&1)
}
