package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// Parabolic (PAR) is Craster's equal-area projection.
// With s = sin(θ/3), X = φ(1 − 4s²) and Y = πs.
type Parabolic struct{}

// Project implements [Projection].
func (Parabolic) Project(v r3.Vec) (Point, bool) {
	sin, cos := vmath.ScalarSincos(latitude(v) / 3)
	return Point{X: longitude(v) * cosLatitude(v) / cos, Y: math.Pi * sin}, finiteVec(v)
}

// Deproject implements [Projection].
func (Parabolic) Deproject(p Point) (r3.Vec, bool) {
	s, ok := within(p.Y/math.Pi, 0.5)
	if !ok {
		return r3.Vec{}, false
	}
	width := (1 - 2*s) * (1 + 2*s)
	return alongParallel(p.X, math.Pi*width, s*(2+width), width*complement(s))
}
