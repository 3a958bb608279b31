package fits

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/skywarp/skywarp/fits/internal/pixels"
)

// AddIntegers is [Writer.AddImage] for an integer image that may have blanks. [WriteWindow] stores NaN as the
// type's least number, or 255 in a byte, and the header then gets a BLANK card. An image that has both NaN and that number fails.
func (w *Writer) AddIntegers(h *Header, bitpix int, shape ...int) (*ImageWriter, error) {
	if bitpix < 0 || !isBitpix(bitpix) {
		return nil, w.output.Describe(fmt.Errorf("BITPIX = %d; for integers it must be 8, 16, 32 or 64", bitpix))
	}
	b := &blanks{}
	if b.value, _ = pixels.Range(bitpix); bitpix == 8 {
		b.value = math.MaxUint8
	}
	iw, err := w.addImage(h, bitpix, shape, blankCard(b.value))
	if err == nil {
		iw.hdu.blanks = b
	}
	return iw, err
}

func blankCard(value int64) Card { return Card{"BLANK", value, "the stored number of a blank pixel"} }

// blanks is what has been written to an image of integers.
type blanks struct {
	value         int64
	met, mistaken atomic.Bool // a NaN; and a value that would be read as one
}

// withoutNaN overwrites dst with a row.
func withoutNaN[T pixels.Number](dst, row []T, b *blanks) []T {
	dst, met, mistaken := append(dst[:0], row...), false, false
	for i, v := range row {
		if v != v {
			dst[i], met = T(b.value), true
		} else if math.Round(float64(v)) == float64(b.value) {
			mistaken = true
		}
	}
	if met {
		b.met.Store(true)
	}
	if mistaken {
		b.mistaken.Store(true)
	}
	return dst
}

// settleBlanks takes BLANK out of a header that does not need it, since astropy would turn the image into floating point.
func (h *outputHDU) settleBlanks() error {
	switch b := h.blanks; {
	case b == nil:
	case b.met.Load() && b.mistaken.Load():
		return fmt.Errorf("BITPIX = %d cannot hold both blank pixels and the value %d; use a wider type", h.bitpix, b.value)
	case !b.met.Load():
		cards := slices.Clone(h.header.cards)
		cards[h.header.last["BLANK"]] = Card{Key: "COMMENT", Comment: "No pixel is blank."}
		h.header, h.encoded = new(Header), nil
		h.header.Append(cards...)
	}
	return nil
}
