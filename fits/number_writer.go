package fits

import (
	"os"

	"github.com/skywarp/skywarp/fits/internal/pixels"
	"github.com/skywarp/skywarp/fits/internal/store"
)

// numberWriter encodes runs of numbers, and joins those that adjoin in the file into few writes.
type numberWriter struct {
	file   *os.File
	behind *store.Behind
	bitpix int
	buffer *pixels.Buffer
	offset int64 // of the buffer's first byte
	filled int
}

func newNumberWriter(file *os.File, hdu *outputHDU) numberWriter {
	return numberWriter{file: file, behind: hdu.behind, bitpix: hdu.bitpix, buffer: pixels.GetBuffer()}
}

func writeNumbers[T pixels.Number](w *numberWriter, offset int64, src []T) error {
	if offset != w.offset+int64(w.filled) {
		if err := w.flush(); err != nil {
			return err
		}
		w.offset = offset
	}
	size := pixels.Size(w.bitpix)
	for len(src) > 0 {
		// Writes that end on a round offset let the kernel cache the file in large pieces.
		room := (pixels.BufferSize - int(w.offset%pixels.BufferSize) - w.filled) / size
		n := min(len(src), room)
		if err := pixels.Encode(w.buffer[w.filled:], w.bitpix, src[:n]); err != nil {
			return err
		}
		src, w.filled = src[n:], w.filled+n*size
		if n == room {
			if err := w.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *numberWriter) flush() error {
	if w.filled == 0 {
		return nil
	}
	_, err := w.file.WriteAt(w.buffer[:w.filled], w.offset)
	w.behind.Wrote(w.offset, int64(w.filled))
	w.offset, w.filled = w.offset+int64(w.filled), 0
	return err
}

func (w *numberWriter) release() {
	w.buffer.Release()
}
