package fits

import (
	"context"
	"encoding/binary"
	"os"
	"strconv"

	"github.com/skywarp/skywarp/fits/internal/pixels"
)

// zeroChecksum is what CHECKSUM holds while the HDU is summed (FITS 4.0, appendix J).
const zeroChecksum = "0000000000000000"

func setChecksums(h *Header, checksum string, dataSum uint32) {
	h.Set("CHECKSUM", checksum, "makes the HDU sum to -0")
	h.Set("DATASUM", strconv.FormatUint(uint64(dataSum), 10), "ones' complement sum of the data")
}

// addChecksums sets the cards of an HDU whose data are in file.
func addChecksums(ctx context.Context, file *os.File, hdu *outputHDU) error {
	buffer := pixels.GetBuffer()
	defer buffer.Release()
	var dataSum uint32
	for offset := hdu.dataOffset; offset < hdu.end(); offset += pixels.BufferSize {
		if err := ctx.Err(); err != nil {
			return err
		}
		data := buffer[:min(pixels.BufferSize, hdu.end()-offset)]
		if _, err := file.ReadAt(data, offset); err != nil {
			return err
		}
		dataSum = onesComplementSum(dataSum, data)
	}
	setChecksums(hdu.header, zeroChecksum, dataSum)
	total := onesComplementSum(dataSum, encodeHeader(hdu.header))
	setChecksums(hdu.header, encodeChecksum(^total), dataSum)
	return nil
}

// onesComplementSum adds big-endian 32-bit words. The data are a multiple of 8 bytes long.
func onesComplementSum(start uint32, data []byte) uint32 {
	high, low := uint64(start), uint64(0)
	for ; len(data) >= 8; data = data[8:] {
		pair := binary.BigEndian.Uint64(data)
		high += pair >> 32
		low += pair & (1<<32 - 1)
	}
	sum := high + low
	for sum>>32 != 0 {
		sum = sum>>32 + sum&(1<<32-1)
	}
	return uint32(sum)
}

// encodeChecksum returns 16 letters and digits that add value to the sum when they replace zeroChecksum.
func encodeChecksum(value uint32) string {
	isPunctuation := func(b byte) bool { return '9' < b && b < 'A' || 'Z' < b && b < 'a' }
	var text [16]byte
	for place := range 4 {
		b := byte(value >> (24 - 8*place))
		parts := [4]byte{'0' + b/4 + b%4, '0' + b/4, '0' + b/4, '0' + b/4}
		for i := 0; i < len(parts); i += 2 {
			for isPunctuation(parts[i]) || isPunctuation(parts[i+1]) {
				parts[i]++
				parts[i+1]--
			}
		}
		for word, part := range parts {
			// The string starts in column 12, one byte before a word does.
			text[(4*word+place+1)%len(text)] = part
		}
	}
	return string(text[:])
}
