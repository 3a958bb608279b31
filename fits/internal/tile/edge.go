package tile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math/bits"

	"github.com/skywarp/skywarp/fits/internal/pixels"
)

// longestEdge is the most bytes of a tile that is too short to repay a Huffman table.
const longestEdge = 2048

// AppendUnquantized is [Coder.Append] by Gzip1, for floats that could not be quantized. Most such tiles lie across
// the edge of the data, and are half noise and half blank. A search and a table would take long, and gain little there.
func (c *Coder) AppendUnquantized(dst, src []byte, bitpix int) ([]byte, error) {
	size := pixels.Size(bitpix)
	if from, to, isEdge := findEdge(src, size); isEdge {
		return appendEdge(dst, src, from, to, size), nil
	}
	return c.appendGzip(dst, src)
}

// findEdge returns the bytes that repeat the pixel before them, if those are one run at one end of a short tile.
func findEdge(src []byte, size int) (from, to int, ok bool) {
	if len(src) > longestEdge || len(src) <= size || bytes.Equal(src[size:], src[:len(src)-size]) {
		return 0, 0, false
	}
	for i := size; i < len(src); i += size {
		if src[i+size-1] != src[i-1] || !bytes.Equal(src[i:i+size], src[i-size:i]) {
			continue
		}
		if to == 0 {
			from = i
		} else if to != i {
			return 0, 0, false
		}
		to = i + size
	}
	return from, to, from == size || to == len(src)
}

// appendEdge writes a gzip member (RFC 1952) of three blocks (RFC 1951): the bytes before a run, the run, and the bytes after it.
func appendEdge(dst, src []byte, from, to, size int) []byte {
	const stored, lastStored, fixed, endOfBlock, longestCopy = 0, 1, 2, 256, 256
	var pending, count uint
	put := func(value, width uint) {
		for pending, count = pending|value<<count, count+width; count >= 8; pending, count = pending>>8, count-8 {
			dst = append(dst, byte(pending))
		}
	}
	putCode := func(code, width uint) { put(bits.Reverse(code)>>(bits.UintSize-width), width) }
	putStored := func(kind uint, data []byte) {
		put(kind, 3)
		put(0, (8-count)%8)
		put(uint(len(data)), 16)
		put(uint(^uint16(len(data))), 16)
		dst = append(dst, data...)
	}
	// putScaled writes a number as a symbol for its top bits, and then the rest.
	putScaled := func(n uint, top int, symbol func(uint)) {
		rest := uint(max(0, bits.Len(n)-top))
		symbol(rest<<(top-1) + n>>rest)
		put(n&(1<<rest-1), rest)
	}
	putLength := func(symbol uint) {
		if symbol < 280 {
			putCode(symbol-256, 7)
		} else {
			putCode(symbol-280+0xc0, 8)
		}
	}

	dst = append(dst, 0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff)
	putStored(stored, src[:from])
	put(fixed, 3)
	for left := to - from; left > 0; left -= longestCopy {
		putScaled(uint(min(left, longestCopy)-3), 3, func(symbol uint) { putLength(257 + symbol) })
		putScaled(uint(size-1), 2, func(symbol uint) { putCode(symbol, 5) })
	}
	putLength(endOfBlock)
	putStored(lastStored, src[to:])
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(dst, crc32.ChecksumIEEE(src)), uint32(len(src)))
}
