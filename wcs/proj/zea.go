package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// ZenithalEqualArea (ZEA) is Lambert's azimuthal projection: R = 2 sin(ρ/2).
type ZenithalEqualArea struct{}

// Project implements [Projection].
func (ZenithalEqualArea) Project(v r3.Vec) (Point, bool) {
	k := math.Sqrt(2 / height(v))
	if k > math.MaxFloat64 { // the antipode is the whole rim
		return Point{Y: -2}, finiteVec(v)
	}
	return Point{X: k * v.Y, Y: k * v.Z}, finiteVec(v)
}

// Deproject implements [Projection].
func (ZenithalEqualArea) Deproject(p Point) (r3.Vec, bool) {
	k, ok := root(1 - (p.X*p.X+p.Y*p.Y)/4)
	return r3.Vec{X: 2*k*k - 1, Y: k * p.X, Z: k * p.Y}, ok
}
