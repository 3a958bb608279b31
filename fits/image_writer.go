package fits

import (
	"fmt"
	"slices"

	"github.com/skywarp/skywarp/fits/internal/pixels"
	"github.com/skywarp/skywarp/fits/internal/store"
)

// ImageWriter is an image in a file that is being made. Fill it with [WriteWindow].
type ImageWriter struct {
	writer *Writer
	hdu    *outputHDU
	axes   []axis
}

// AddImage adds an image, NAXIS1 first in shape. The first HDU added is the
// primary, and with no shape it is empty. The disk space is claimed now, so on
// Linux too little of it is an error here and not halfway through the work.
//
// The cards of h, which may be nil, are copied. Those for structure, scaling and
// checksums are made anew, and any that breaks the standard is mended or kept as a COMMENT.
func (w *Writer) AddImage(h *Header, bitpix int, shape ...int) (*ImageWriter, error) {
	return w.addImage(h, bitpix, shape)
}

func (w *Writer) addImage(h *Header, bitpix int, shape []int, scaling ...Card) (*ImageWriter, error) {
	size, err := imageSize(bitpix, shape)
	if err != nil {
		return nil, w.output.Describe(err)
	}
	extension := "IMAGE"
	if len(w.hdus) == 0 {
		extension = ""
	}
	hdu, err := w.add(append(arrayCards(extension, bitpix, shape), scaling...), h, size)
	if err != nil {
		return nil, w.output.Describe(err)
	}
	if size == 0 {
		return &ImageWriter{w, hdu, axesOf([]int{0})}, nil
	}
	hdu.bitpix, hdu.shape = bitpix, slices.Clone(shape)
	if w.packing == unpacked && !w.options.Checksum { // the others are read again
		hdu.behind = store.StartBehind(w.plain, hdu.dataOffset, hdu.dataSize)
	}
	return &ImageWriter{w, hdu, axesOf(shape)}, nil
}

func imageSize(bitpix int, shape []int) (int, error) {
	switch {
	case !isBitpix(bitpix):
		return 0, fmt.Errorf("BITPIX = %d; it must be 8, 16, 32, 64, -32 or -64", bitpix)
	case len(shape) == 0:
		return 0, nil
	case slices.Min(shape) < 0:
		return 0, fmt.Errorf("the shape %v has a negative length", shape)
	case len(shape) > maxAxes || slices.Max(shape) > maxAxisLength:
		return 0, fmt.Errorf("%w: the limits are %d axes of %d pixels", ErrTooLarge, maxAxes, maxAxisLength)
	}
	return product(append([]int{pixels.Size(bitpix)}, shape...)...)
}

// WriteWindow stores src in a window of the image, converted to its BITPIX. For
// an integer image it rounds, and NaN or a value out of range is an error.
//
// Many goroutines may write different windows at once, in any order. Windows
// as wide as the image are by far the fastest.
func WriteWindow[T uint8 | int32 | int64 | float32 | float64](iw *ImageWriter, src []T, w Window) error {
	output := iw.writer.output
	w, err := w.check(iw.axes, len(src))
	if err != nil {
		return output.Describe(err)
	}
	if w.isEmpty() {
		return nil
	}
	size := pixels.Size(iw.hdu.bitpix)
	start := iw.hdu.dataOffset + int64(w.firstPixel(iw.axes)*size)
	out := newNumberWriter(iw.writer.plain, iw.hdu)
	defer out.release()
	var filled []T
	for y := 0; y < w.Height && err == nil; y++ {
		row := src[y*w.Stride:][:w.Width]
		if b := iw.hdu.blanks; b != nil {
			filled = withoutNaN(filled, row, b)
			row = filled
		}
		err = writeNumbers(&out, start+int64(y*iw.axes[1].step*size), row)
	}
	if err == nil {
		err = out.flush()
	}
	if err != nil {
		return output.Describe(err)
	}
	return nil
}
