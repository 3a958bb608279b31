package sphere

import (
	"image"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Samples are the points on the sky among a lattice that spans some pixels, edge to edge.
type Samples struct {
	Points []r3.Vec
	// Complete is false if part of the lattice is off the sky.
	Complete bool
	// Spacing is the longest chord between neighbours.
	Spacing float64
	row     []r3.Vec
}

// Take samples rect with nx by ny steps.
func (s *Samples) Take(g Surface, rect image.Rectangle, nx, ny int) {
	s.Points, s.Complete, s.Spacing = slices.Grow(s.Points[:0], min((nx+1)*(ny+1), 128)), true, 0
	s.row = append(s.row[:0], make([]r3.Vec, nx+1)...) // zero is off the sky
	for j := range ny + 1 {
		y := float64(rect.Min.Y) - 0.5 + float64(rect.Dy()*j)/float64(ny)
		for i := range s.row {
			v, ok := g.PixelToVector(float64(rect.Min.X)-0.5+float64(rect.Dx()*i)/float64(nx), y)
			if !ok {
				s.Complete, s.row[i] = false, r3.Vec{}
				continue
			}
			for _, neighbour := range [2]r3.Vec{s.row[i], s.row[max(i-1, 0)]} {
				if neighbour != (r3.Vec{}) {
					s.Spacing = max(s.Spacing, Chord(v, neighbour))
				}
			}
			s.Points, s.row[i] = append(s.Points, v), v
		}
	}
}

// Bound returns a ball that holds all of a small rectangle, or false if that is off the sky.
func (s *Samples) Bound(g Surface, rect image.Rectangle) (Ball, bool) {
	if s.Take(g, rect, 4, 4); s.Complete {
		return s.Padded(), true
	}
	// Near a limb the sky is stretched without bound, so only the pixels themselves will do.
	s.Take(g, rect, rect.Dx(), rect.Dy())
	if len(s.Points) == 0 {
		return Ball{}, false
	}
	b := Around(s.Points)
	b.Radius += 3 * s.Spacing
	return b, true
}

// Padded returns a ball that holds complete samples and all between them.
func (s *Samples) Padded() Ball {
	b := Around(s.Points)
	if b.Radius > 0.3 {
		b.Radius += s.Spacing // the furthest point may lie inside the outline
	} else {
		b.Radius += s.Spacing / 8
	}
	return b
}

// Bounds returns a ball that is sure to hold the grid, and the ball of the samples taken.
// Whole is false if part of the grid is off the sky.
func (g *Geometry) Bounds() (sure, sampled Ball, whole bool) {
	if g.Foreshortened() {
		sure, sampled, _ = g.SeenBounds()
		return sure, sampled, false
	}
	var s Samples
	if s.Take(g, g.Rect(), 4, 4); !s.Complete || s.Spacing > 0.05 {
		s.Take(g, g.Rect(), 64, 64)
	}
	if len(s.Points) == 0 {
		return Everywhere, Everywhere, false
	}
	if !s.Complete {
		return Everywhere, Around(s.Points), false
	}
	return s.Padded(), Around(s.Points), true
}
