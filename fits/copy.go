package fits

import (
	"fmt"
	"slices"

	"github.com/skywarp/skywarp/fits/internal/pixels"
)

// Range is some pixels along an axis: Count of them, Step apart, from First, which counts from 0. Step may be negative.
type Range struct{ First, Count, Step int }

// copyBatch is about how many pixels are copied at a time.
const copyBatch = 1 << 18

// CopyImage adds a part of an image, with a range for each of its axes. The stored numbers are kept, with
// their BITPIX, BSCALE, BZERO and BLANK. The cards of h are treated as in [Writer.AddImage].
func (w *Writer) CopyImage(h *Header, from *Image, ranges ...Range) error {
	var shape []int
	for i, r := range ranges {
		last := r.First + (r.Count-1)*r.Step
		if len(ranges) != from.rank || r.Count < 1 || r.Count > from.axes[i].length || min(r.First, last) < 0 || max(r.First, last) >= from.axes[i].length {
			break
		}
		shape = append(shape, r.Count)
	}
	if len(shape) != from.rank {
		return from.hdu.wrap(fmt.Errorf("the ranges %v are not within its shape %v", ranges, from.Shape()))
	}
	e := from.encoding
	var scaling []Card
	for _, key := range []string{"BSCALE", "BZERO"} {
		if c, _ := from.hdu.header.Get(key); c.Value != nil {
			scaling = append(scaling, Card{key, unquoted(c.Value), c.Comment})
		}
	}
	if e.HasBlank {
		scaling = append(scaling, blankCard(e.Blank))
	}
	to, err := w.addImage(h, e.Bitpix, shape, scaling...)
	if err != nil {
		return err
	}
	stored := *from
	stored.encoding = pixels.Encoding{Bitpix: e.Bitpix, Scale: 1}
	if len(ranges) == 1 {
		ranges = append(slices.Clip(ranges), Range{Count: 1, Step: 1})
	}
	switch e.Bitpix {
	case -32:
		return copyRanges[float32](to, &stored, ranges)
	case -64:
		return copyRanges[float64](to, &stored, ranges)
	}
	return copyRanges[int64](to, &stored, ranges)
}

func copyRanges[T float32 | float64 | int64](to *ImageWriter, from *Image, ranges []Range) error {
	x, y, planes := ranges[0], ranges[1], 1
	for _, r := range ranges[2:] {
		planes *= r.Count
	}
	left, width := min(x.First, x.First+(x.Count-1)*x.Step), (x.Count-1)*max(x.Step, -x.Step)+1
	rows := 1
	if y.Step == 1 && x.Step == 1 {
		rows = max(1, min(y.Count, copyBatch/width))
	}
	read := make([]T, rows*width)
	picked := read
	if x.Step != 1 {
		picked = make([]T, x.Count)
	}
	for plane := range planes {
		source, before, rest := 0, 1, plane
		for i, r := range ranges[2:] {
			source += (r.First + rest%r.Count*r.Step) * before
			rest, before = rest/r.Count, before*from.axes[i+2].length
		}
		for row := 0; row < y.Count; row += rows {
			height := min(rows, y.Count-row)
			if err := ReadWindow(from, read, Window{X: left, Y: y.First + row*y.Step, Width: width, Height: height, Plane: source}); err != nil {
				return err
			}
			for i := 0; x.Step != 1 && i < x.Count; i++ {
				picked[i] = read[x.First+i*x.Step-left]
			}
			if err := WriteWindow(to, picked, Window{Y: row, Width: x.Count, Height: height, Plane: plane}); err != nil {
				return err
			}
		}
	}
	return nil
}
