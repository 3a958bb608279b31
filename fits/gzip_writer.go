package fits

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
)

// compressionBatch is the bytes that one goroutine compresses at a time.
const compressionBatch = 1 << 20

type gzipBatch struct {
	plain    []byte
	packed   bytes.Buffer
	deflater *flate.Writer
}

// compressGzip deflates batches in parallel and joins them into one gzip member,
// since CFITSIO reads no further than the first.
func compressGzip(ctx context.Context, dst io.Writer, src io.ReaderAt, size int64) error {
	const header = gzipMagic + "\x08\x00\x00\x00\x00\x00\x00\xff" // deflate; no name, time or system
	if _, err := io.WriteString(dst, header); err != nil {
		return err
	}
	count := int((size + compressionBatch - 1) / compressionBatch)
	deflate := func(b *gzipBatch, job int) (err error) {
		if b.deflater == nil {
			b.plain = make([]byte, min(size, compressionBatch))
			if b.deflater, err = flate.NewWriter(nil, flate.DefaultCompression); err != nil {
				return err
			}
		}
		offset := int64(job) * compressionBatch
		b.plain = b.plain[:min(compressionBatch, size-offset)]
		if _, err := src.ReadAt(b.plain, offset); err != nil {
			return err
		}
		b.deflater.Reset(&b.packed)
		if _, err := b.deflater.Write(b.plain); err != nil {
			return err
		}
		if job == count-1 {
			return b.deflater.Close()
		}
		return b.deflater.Flush()
	}
	var crc uint32
	err := inOrder(ctx, count, deflate, func(b *gzipBatch, _ int) error {
		crc = crc32.Update(crc, crc32.IEEETable, b.plain)
		_, err := b.packed.WriteTo(dst)
		return err
	})
	if err != nil {
		return err
	}
	return binary.Write(dst, binary.LittleEndian, [2]uint32{crc, uint32(size)})
}
