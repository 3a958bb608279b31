package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// SansonFlamsteed (SFL) is the sinusoidal equal-area projection: X = φ cos θ, Y = θ.
type SansonFlamsteed struct{}

// Project implements [Projection].
func (SansonFlamsteed) Project(v r3.Vec) (Point, bool) {
	return Point{X: longitude(v) * cosLatitude(v), Y: latitude(v)}, finiteVec(v)
}

// Deproject implements [Projection].
func (SansonFlamsteed) Deproject(p Point) (r3.Vec, bool) {
	lat, ok := within(p.Y, math.Pi/2)
	if !ok {
		return r3.Vec{}, false
	}
	sin, cos := vmath.ScalarSincos(lat)
	return alongParallel(p.X, math.Pi*cos, sin, cos)
}
