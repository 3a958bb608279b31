package reproject

import (
	"fmt"
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/internal/source"
)

// PixelReader reads single pixels of an input. Many goroutines may use it.
type PixelReader struct {
	source *source.Source
	pool   *source.Pool
}

// NewPixelReader returns a reader that keeps the input open until it is closed.
func NewPixelReader(in *Input) *PixelReader {
	return &PixelReader{source: source.Of(in)[0], pool: source.NewPool(256 << 20)}
}

// Slices returns the number of images in a cube, which is 1 for a plain image.
func (r *PixelReader) Slices() int { return r.source.Planes() }

// IsFloat64 reports whether the pixels hold more digits than a float32 does.
func (r *PixelReader) IsFloat64() bool { return r.source.Float64 }

// At returns the value of the pixel that holds x, y, in a slice. All count from 0. It is NaN for a blank, and outside the image.
func (r *PixelReader) At(x, y float64, slice int) (value float64, err error) {
	s := r.source
	switch {
	case s.HEALPix:
		return 0, fmt.Errorf("%s: a HEALPix map has no rows and columns", s.Name)
	case slice < 0 || slice >= s.Planes():
		return 0, fmt.Errorf("%s has %d slices, and none is number %d from 0", s.Name, s.Planes(), slice)
	case !(x >= -0.5 && y >= -0.5 && x < float64(s.Width)-0.5 && y < float64(s.Height)-0.5):
		return math.NaN(), nil
	}
	err = r.pool.Use(s, func(d *source.Data) error {
		var w source.Window[float64]
		at := image.Pt(min(int(x+0.5), s.Width-1), min(int(y+0.5), s.Height-1))
		err := w.Load(d, image.Rectangle{Min: at, Max: at.Add(image.Pt(1, 1))}, slice, &source.Reading{})
		value = w.Values[0]
		return err
	})
	return value, err
}

// Close closes the input's files.
func (r *PixelReader) Close() { r.pool.Close() }
