package sphere

import (
	"image"

	"gonum.org/v1/gonum/spatial/r3"
)

// lattice is the surface of every other pixel of every other row.
type lattice struct {
	whole *Geometry
	x, y  float64 // of the first
}

func (l *lattice) PixelToVector(x, y float64) (r3.Vec, bool) {
	return l.whole.PixelToVector(2*x+l.x, 2*y+l.y)
}

func (l *lattice) VectorToPixel(v r3.Vec) (x, y float64, ok bool) {
	x, y, ok = l.whole.VectorToPixel(v)
	return (x - l.x) / 2, (y - l.y) / 2, ok
}

// Lattice returns the geometry of every other pixel of every other row, from a first one on. Each stands for the 2×2 pixels about its centre.
func (g *Geometry) Lattice(first image.Point) *Geometry {
	own := g.Own()
	l := *own
	l.Surface, l.Model, l.Cylinder, l.Scale = &lattice{own, float64(first.X), float64(first.Y)}, nil, nil, 2*own.Scale
	l.Width, l.Height = (own.Width-first.X+1)/2, (own.Height-first.Y+1)/2
	if s, ok := g.Surface.(*seen); ok {
		return l.SeenIn(g.Frame, s.sun)
	}
	return &l
}

// IsGnomonic reports whether the geometry, or the one that it is a lattice of, is a TAN projection.
func (g *Geometry) IsGnomonic() (is bool) {
	if l, ok := g.Surface.(*lattice); ok {
		g = l.whole
	}
	if g.Model != nil {
		_, is = g.Model.Hemisphere()
	}
	return is
}
