package background

import (
	"image"
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/source"
)

// An input's sky is judged by a lattice of boxes.
const boxesAcross, boxSide = 6, 40

// box is a small part of an input as it is stored, with the variances that its weight map implies.
type box struct {
	// The box holds one pixel in step along each axis of its area. Rect has the size of what it holds.
	area, rect        image.Rectangle
	step, plane       int
	values, variances []float64
	// valid counts the pixels that are not blank, and filled those of them that are not 0.
	valid, filled int
}

type boxReader struct {
	data   *source.Data
	step   int
	window source.Window[float64]
}

// NoiseStep returns how many pixels apart a source's noise is sampled, so that a box holds many beams however wide they are.
func NoiseStep(s *source.Source) int {
	return max(1, min(int(math.Ceil(s.Stages.CorrelationWidth()/NoiseLag)), min(s.Width, s.Height)/boxSide))
}

// thinned moves the pixels that a box holds to the start of a window of its area, and returns them.
func (b *box) thinned(window []float64) []float64 {
	width := b.rect.Dx()
	for i := 0; b.step > 1 && i < width*b.rect.Dy(); i++ {
		window[i] = window[(i/width*b.area.Dx()+i%width)*b.step]
	}
	return window[:width*b.rect.Dy()]
}

// count reads a box, but does not keep its pixels.
func (r *boxReader) count(rect image.Rectangle, plane int) (box, error) {
	b := box{area: rect.Intersect(r.data.Geometry.Rect()), step: r.step, plane: plane}
	b.rect.Max = b.area.Size().Add(image.Pt(r.step-1, r.step-1)).Div(r.step)
	if err := r.window.Load(r.data, b.area, plane, &source.Reading{Adjust: source.Adjust{ByNoise: true, KnownOnly: true}}); err != nil {
		return b, err
	}
	for _, v := range b.thinned(r.window.Values) {
		if v-v == 0 {
			if b.valid++; v != 0 {
				b.filled++
			}
		}
	}
	return b, nil
}

// read appends a box unless it is blank.
func (r *boxReader) read(boxes []box, rect image.Rectangle, plane int) ([]box, error) {
	b, err := r.count(rect, plane)
	if err != nil || b.valid == 0 {
		return boxes, err
	}
	n := b.rect.Dx() * b.rect.Dy()
	b.values, b.variances = slices.Clone(r.window.Values[:n]), slices.Clone(b.thinned(r.window.Noise))
	return append(boxes, b), nil
}

// findBoxes samples some planes of an input. If the lattice finds little, it looks for the data wherever they lie.
func findBoxes(d *source.Data, firstPlane, planes, step int) (boxes []box, err error) {
	g, r, side := d.Geometry, boxReader{data: d, step: step}, step*boxSide
	nx, ny := min(boxesAcross, (g.Width+side-1)/side), min(boxesAcross, (g.Height+side-1)/side)
	useful := 0
	for k := 0; k < nx*ny && err == nil; k++ {
		x, y := (2*(k%nx)+1)*g.Width/(2*nx), (2*(k/nx)+1)*g.Height/(2*ny)
		boxes, err = r.read(boxes, image.Rect(x-side/2, y-side/2, x+side/2, y+side/2), firstPlane+k*planes/(nx*ny))
	}
	for _, b := range boxes {
		if b.filled > 0 && 4*b.valid >= len(b.values) {
			useful++
		}
	}
	for k := 0; k < planes && err == nil && 3*useful < nx*ny; k++ {
		found, err := r.search(firstPlane + (k+planes/2)%planes) // a cube's end channels are the likeliest to be blank
		if err != nil || len(found) > 0 {
			return found, err
		}
	}
	return boxes, err
}

// search goes through a whole plane, and returns boxes that are spread among the fullest.
func (r *boxReader) search(plane int) (boxes []box, err error) {
	g, side, fullest := r.data.Geometry, r.step*boxSide, 0
	var found []box
	for y := 0; y < g.Height; y += side {
		for x := 0; x < g.Width; x += side {
			b, err := r.count(image.Rect(x, y, x+side, y+side), plane)
			if err != nil {
				return nil, err
			}
			if b.valid > 0 {
				found, fullest = append(found, b), max(fullest, b.filled)
			}
		}
	}
	// Where a box holds only a few counts, an empty one is as telling as any. Otherwise zeros are a filler.
	size := func(b box) int { return b.filled }
	if fullest < fewCounts {
		size = func(b box) int { return b.valid }
	}
	most := 0
	for _, b := range found {
		most = max(most, size(b))
	}
	found = slices.DeleteFunc(found, func(b box) bool { return 3*size(b) < most })
	for k, n := 0, min(len(found), boxesAcross*boxesAcross); k < n && err == nil; k++ {
		boxes, err = r.read(boxes, found[(2*k+1)*len(found)/(2*n)].area, plane)
	}
	return boxes, err
}

// withoutFiller drops the boxes that hold only zeros, as around a frame that another program has padded.
func withoutFiller(boxes []box, photon float64) []box {
	filled, total := 0, 0
	for _, b := range boxes {
		filled, total = filled+min(b.filled, 1), total+b.filled
	}
	// A sky that is exactly 0 between its stars is no filler.
	if filled == 0 || (photon > 0 && total < fewCounts*filled) || (photon == 0 && 2*total < filled*boxes[0].valid) {
		return boxes
	}
	return slices.DeleteFunc(boxes, func(b box) bool { return b.filled == 0 })
}
