package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// cylindricalEqualArea (CEA) has X = φ, Y = sin θ / λ. It keeps shapes where cos² θ = λ.
type cylindricalEqualArea struct{ lambda float64 }

func newCylindricalEqualArea(pv []float64) (Projection, *refusal) {
	if pv[1] <= 0 || pv[1] > 1 {
		return nil, &refusal{1, "must be above 0 and at most 1"}
	}
	return &cylindricalEqualArea{lambda: pv[1]}, nil
}

func (c *cylindricalEqualArea) Project(v r3.Vec) (Point, bool) {
	return Point{X: longitude(v), Y: v.Z / c.lambda}, finiteVec(v)
}

func (c *cylindricalEqualArea) Deproject(p Point) (r3.Vec, bool) {
	z, ok := within(c.lambda*p.Y, 1)
	if !ok {
		return r3.Vec{}, false
	}
	return direction(p.X, z, complement(z)), finite(p.X)
}

func (*cylindricalEqualArea) Period() float64 { return 2 * math.Pi }
