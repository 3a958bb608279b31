package fits

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/skywarp/skywarp/fits/internal/pixels"
	"github.com/skywarp/skywarp/fits/internal/store"
)

// Image is the pixels of an HDU. Read them with [ReadWindow].
type Image struct {
	hdu      *HDU
	encoding pixels.Encoding
	axes     []axis // in the order of this view; two at least
	rank     int    // the axes that the file has
	err      error  // from WithAxes
}

type axis struct {
	number int // in the file, from 0
	length int
	step   int // pixels from one to the next along it
}

// Image returns the HDU's pixels.
func (h *HDU) Image() (*Image, error) {
	if !h.IsImage() {
		return nil, h.wrap(errors.New("this HDU holds no image"))
	}
	if err := h.file.beginRead(); err != nil {
		return nil, h.wrap(err)
	}
	defer h.file.endRead()
	h.imageOnce.Do(func() { h.image, h.imageErr = h.newImage() })
	return h.image, h.wrap(h.imageErr)
}

func (h *HDU) newImage() (*Image, error) {
	bitpix, shape := h.bitpix, h.shape
	if h.isCompressed() {
		tiles, err := newTiledImage(h)
		if err != nil {
			return nil, err
		}
		h.tiles, bitpix, shape = tiles, tiles.bitpix, tiles.shape
	}
	encoding, err := readEncoding(h.header, bitpix, "BSCALE", "BZERO", "BLANK")
	if err != nil {
		return nil, err
	}
	return &Image{hdu: h, encoding: encoding, axes: axesOf(shape), rank: len(shape)}, nil
}

func axesOf(shape []int) []axis {
	axes := make([]axis, max(2, len(shape)))
	step := 1
	for i := range axes {
		axes[i] = axis{number: i, length: 1, step: step}
		if i < len(shape) {
			axes[i].length = shape[i]
		}
		step *= axes[i].length
	}
	return axes
}

func readEncoding(h *Header, bitpix int, scaleKey, zeroKey, blankKey string) (e pixels.Encoding, err error) {
	e.Bitpix = bitpix
	if e.Scale, err = readNumber(h, scaleKey, 1); err != nil {
		return e, err
	}
	if e.Scale == 0 {
		return e, badKeyword(h, scaleKey, "a number other than 0")
	}
	if e.Zero, err = readNumber(h, zeroKey, 0); err != nil {
		return e, err
	}
	card, _ := h.Get(blankKey)
	if blank, ok := intValue(unquoted(card.Value)); ok && bitpix > 0 {
		e.Blank, e.HasBlank = int64(blank), true
	}
	return e, nil
}

// readNumber reads an optional keyword that the pixels depend on.
func readNumber(h *Header, key string, fallback float64) (float64, error) {
	card, _ := h.Get(key)
	if card.Value == nil {
		return fallback, nil
	}
	if v, ok := floatValue(unquoted(card.Value)); ok {
		return v, nil
	}
	return 0, badKeyword(h, key, "a number")
}

// unquoted returns the number that a string holds, or else value itself.
func unquoted(value any) any {
	if text, ok := value.(string); ok {
		if number, ok := parseNumber(strings.TrimSpace(text)); ok {
			return number
		}
	}
	return value
}

// Shape returns the length of each axis, the fastest (NAXIS1) first.
func (im *Image) Shape() []int {
	shape := make([]int, im.rank)
	for i := range shape {
		shape[i] = im.axes[i].length
	}
	return shape
}

// Bitpix returns the type of the stored pixels: 8, 16, 32, 64, -32 or -64.
// Compressed integers that are scaled or masked tile by tile count as floating point.
func (im *Image) Bitpix() int {
	return im.encoding.Bitpix
}

// NeedsFloat64 reports whether float32 would lose some of what the pixels can hold.
func (im *Image) NeedsFloat64() bool {
	switch e := im.encoding; e.Bitpix {
	case 8, 16:
		// A large BZERO can put neighbouring values within one step of float32.
		return math.Abs(e.Zero/e.Scale) > 1<<24-1<<15
	case -32:
		return false
	}
	return true
}

// WithAxes returns a view of the same pixels whose first two axes are x and y,
// counted from 0. The others follow in order. If the image has no such pair of
// axes, reading the view gives an error.
func (im *Image) WithAxes(x, y int) *Image {
	view := *im
	if x == y || min(x, y) < 0 || max(x, y) >= len(im.axes) {
		view.err = fmt.Errorf("an image of %d axes has no plane with axes %d and %d", im.rank, x+1, y+1)
		return &view
	}
	view.axes, view.rank = []axis{im.axes[x], im.axes[y]}, len(im.axes)
	for i, a := range im.axes {
		if i != x && i != y {
			view.axes = append(view.axes, a)
		}
	}
	return &view
}

// Window is a rectangle of pixels in one plane of an image, counted from 0.
type Window struct {
	X, Y, Width, Height int
	// Plane counts through all further axes, the third fastest.
	Plane int
	// Stride is the length of a row in the caller's slice. Zero means Width.
	Stride int
}

// check returns w with its stride filled in, if it lies within the axes and a slice of this length.
func (w Window) check(axes []axis, length int) (Window, error) {
	planes := 1
	for _, a := range axes[2:] {
		planes *= a.length
	}
	if min(w.X, w.Y, w.Width, w.Height, w.Plane) < 0 ||
		w.Width > axes[0].length-w.X || w.Height > axes[1].length-w.Y || w.Plane >= planes {
		return w, fmt.Errorf("the window %+v is not within %d×%d pixels and %d planes", w, axes[0].length, axes[1].length, planes)
	}
	if w.Stride == 0 {
		w.Stride = w.Width
	}
	if !w.isEmpty() && (w.Stride < w.Width || length < w.Width || (length-w.Width)/w.Stride < w.Height-1) {
		return w, fmt.Errorf("the window %+v does not fit a slice of %d", w, length)
	}
	return w, nil
}

func (w Window) isEmpty() bool {
	return w.Width == 0 || w.Height == 0
}

// firstPixel returns the place in the data of the window's first pixel.
func (w Window) firstPixel(axes []axis) int {
	place, plane := w.X*axes[0].step+w.Y*axes[1].step, w.Plane
	for _, a := range axes[2:] {
		place += plane % a.length * a.step
		plane /= a.length
	}
	return place
}

// ReadWindow reads physical values into dst: BSCALE and BZERO are applied, and
// BLANK becomes NaN. As int64 the values are exact, a blank keeps its number,
// unsigned 64-bit pixels keep their bits, and a fraction is an error.
//
// Many goroutines may read one image at once. ReadWindow allocates only to
// decode a compressed tile that is not in the cache.
func ReadWindow[T float32 | float64 | int64](im *Image, dst []T, w Window) error {
	h := im.hdu
	if im.err != nil {
		return h.wrap(im.err)
	}
	w, err := w.check(im.axes, len(dst))
	if err != nil || w.isEmpty() {
		return h.wrap(err)
	}
	if err := h.file.beginRead(); err != nil {
		return h.wrap(err)
	}
	defer h.file.endRead()
	if h.tiles != nil {
		return h.wrap(readTiles(im, dst, w))
	}
	size := pixels.Size(im.encoding.Bitpix)
	grid := pixels.Grid{Width: w.Width, Height: w.Height, XStep: im.axes[0].step * size, YStep: im.axes[1].step * size}
	offset := h.dataOffset + int64(w.firstPixel(im.axes)*size)
	return h.wrap(store.Read(h.file.source, dst, w.Stride, offset, grid, &im.encoding))
}
