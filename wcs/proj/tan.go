package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Gnomonic (TAN) projects from the centre of the sphere: R = tan ρ.
// It shows the hemisphere x > 0, and draws great circles as straight lines.
type Gnomonic struct{}

// Project implements [Projection].
func (Gnomonic) Project(v r3.Vec) (Point, bool) {
	p := Point{X: v.Y / v.X, Y: v.Z / v.X}
	return p, v.X > 0 && finite(v.X+p.X+p.Y)
}

// Deproject implements [Projection].
func (Gnomonic) Deproject(p Point) (r3.Vec, bool) {
	x := 1 / math.Sqrt(1+p.X*p.X+p.Y*p.Y)
	return r3.Vec{X: x, Y: x * p.X, Z: x * p.Y}, x > 0
}
