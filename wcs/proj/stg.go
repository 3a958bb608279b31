package proj

import "gonum.org/v1/gonum/spatial/r3"

// Stereographic (STG) projects from the antipode of the centre: R = 2 tan(ρ/2).
// It shows all but that point, keeps angles, and draws circles as circles.
type Stereographic struct{}

// Project implements [Projection].
func (Stereographic) Project(v r3.Vec) (Point, bool) {
	p := Point{X: v.Y, Y: v.Z}.times(2 / height(v))
	return p, finite(v.X + p.X + p.Y)
}

// Deproject implements [Projection].
func (Stereographic) Deproject(p Point) (r3.Vec, bool) {
	k := 4 / (4 + p.X*p.X + p.Y*p.Y)
	return r3.Vec{X: 2*k - 1, Y: k * p.X, Z: k * p.Y}, k > 0
}
