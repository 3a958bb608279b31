package background

import (
	"image"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/source"
)

// An input's sky is judged by a lattice of boxes.
const boxesAcross, boxSide = 6, 40

// box is a small part of an input as it is stored, with the variances that its weight map implies.
type box struct {
	rect              image.Rectangle
	plane             int
	values, variances []float64
	// valid counts the pixels that are not blank, and filled those of them that are not 0.
	valid, filled int
}

type boxReader struct {
	data   *source.Data
	window source.Window[float64]
}

// count reads a box, but does not keep its pixels.
func (r *boxReader) count(rect image.Rectangle, plane int) (box, error) {
	b := box{rect: rect.Intersect(r.data.Geometry.Rect()), plane: plane}
	if err := r.window.Load(r.data, b.rect, plane, &source.Reading{Adjust: source.Adjust{ByNoise: true, KnownOnly: true}}); err != nil {
		return b, err
	}
	for _, v := range r.window.Values[:b.rect.Dx()*b.rect.Dy()] {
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
	b.values, b.variances = slices.Clone(r.window.Values[:n]), slices.Clone(r.window.Noise[:n])
	return append(boxes, b), nil
}

// findBoxes samples some planes of an input. If the lattice finds little, it looks for the data wherever they lie.
func findBoxes(d *source.Data, firstPlane, planes int) (boxes []box, err error) {
	g, r := d.Geometry, boxReader{data: d}
	nx, ny := min(boxesAcross, (g.Width+boxSide-1)/boxSide), min(boxesAcross, (g.Height+boxSide-1)/boxSide)
	useful := 0
	for k := 0; k < nx*ny && err == nil; k++ {
		x, y := (2*(k%nx)+1)*g.Width/(2*nx), (2*(k/nx)+1)*g.Height/(2*ny)
		boxes, err = r.read(boxes, image.Rect(x-boxSide/2, y-boxSide/2, x+boxSide/2, y+boxSide/2), firstPlane+k*planes/(nx*ny))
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
	g, fullest := r.data.Geometry, 0
	var found []box
	for y := 0; y < g.Height; y += boxSide {
		for x := 0; x < g.Width; x += boxSide {
			b, err := r.count(image.Rect(x, y, x+boxSide, y+boxSide), plane)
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
		boxes, err = r.read(boxes, found[(2*k+1)*len(found)/(2*n)].rect, plane)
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
