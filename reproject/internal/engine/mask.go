package engine

import (
	"image"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// The values of a mask.
const (
	Valid = iota
	OffSky
	Hidden
	Outside
	Blank
)

// MaskLegend says what each value of a mask means.
var MaskLegend = [...]string{
	Valid:   "valid",
	OffSky:  "off the sky in the output's projection",
	Hidden:  "hidden in the input's projection",
	Outside: "outside the input image",
	Blank:   "blank in the input",
}

func addLegend(h *fits.Header) {
	for value, meaning := range MaskLegend {
		h.Set("MASK"+string(rune('0'+value)), meaning, "")
	}
}

// reasons holds why each pixel of a tile would be blank.
type reasons struct {
	ifBlank []uint8
	// The pixels that no input has yet been seen to show, and their directions.
	hidden  []int
	vectors []r3.Vec
}

func (r *reasons) reset() {
	r.ifBlank = sized(r.ifBlank, mapping.TilePixels, true)
	clear(r.ifBlank)
	r.hidden, r.vectors = r.hidden[:0], r.vectors[:0]
}

func (w *worker[T]) fillMask(tile image.Rectangle) error {
	r, b := &w.reasons, &w.block
	for row := range tile.Dy() {
		for column := range tile.Dx() {
			i := row*mapping.Tile + column
			if v := b.Values[w.offset(tile, 0, row)+column]; v == v && b.Planes == 1 {
				continue
			}
			v, onSky := w.Geometry.PixelToVector(float64(tile.Min.X+column), float64(tile.Min.Y+row))
			if !onSky {
				r.ifBlank[i] = OffSky
			} else if r.ifBlank[i] != Blank {
				r.ifBlank[i], r.hidden, r.vectors = Hidden, append(r.hidden, i), append(r.vectors, v)
			}
		}
	}
	if err := w.findOutside(); err != nil {
		return err
	}
	for plane := range b.Planes {
		for row := range tile.Dy() {
			first := w.offset(tile, plane, row)
			for column, v := range b.Values[first:][:tile.Dx()] {
				if b.Mask[first+column] = Valid; v != v {
					b.Mask[first+column] = max(r.ifBlank[row*mapping.Tile+column], OffSky)
				}
			}
		}
	}
	return nil
}

// findOutside marks the hidden pixels that some input's projection shows after all.
func (w *worker[T]) findOutside() error {
	r := &w.reasons
	ball := sphere.Around(r.vectors)
	for k := 0; k < len(w.Inputs) && len(r.hidden) > 0; k++ {
		in := &w.Inputs[k]
		shows := func(v r3.Vec) bool { return r3.Dot(v, in.Facing) > 0 }
		if in.Facing == (r3.Vec{}) {
			d, err := w.pool.Describe(in.Source)
			if err != nil {
				return err
			}
			t, err := frame.NewTransform(w.Geometry.Frame, d.Geometry.Frame)
			if err != nil {
				return err
			}
			shows = func(v r3.Vec) bool { return d.WCS == nil || d.Geometry.Shows(t.Apply(v)) }
		} else if r3.Dot(ball.Centre, in.Facing) < -ball.Radius {
			continue
		}
		kept := 0
		for n, v := range r.vectors {
			if shows(v) {
				r.ifBlank[r.hidden[n]] = Outside
			} else {
				r.hidden[kept], r.vectors[kept] = r.hidden[n], v
				kept++
			}
		}
		r.hidden, r.vectors = r.hidden[:kept], r.vectors[:kept]
	}
	return nil
}
