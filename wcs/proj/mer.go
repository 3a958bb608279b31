package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Mercator (MER) is the cylindrical projection that keeps angles: X = φ, Y = asinh(tan θ).
// It hides the two poles.
type Mercator struct{}

// Project implements [Projection].
func (Mercator) Project(v r3.Vec) (Point, bool) {
	cos := cosLatitude(v)
	return Point{X: longitude(v), Y: math.Asinh(v.Z / cos)}, cos > poleCosine && finiteVec(v)
}

// Deproject implements [Projection].
func (Mercator) Deproject(p Point) (r3.Vec, bool) {
	tan := math.Sinh(p.Y)
	cos := 1 / math.Sqrt(1+tan*tan)
	return direction(p.X, tan*cos, cos), cos > 0 && finite(p.X)
}

// Period implements [Cylindrical].
func (Mercator) Period() float64 { return 2 * math.Pi }
