package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// ZenithalEquidistant (ARC) keeps distances from the centre: R = ρ.
type ZenithalEquidistant struct{}

// Project implements [Projection].
func (ZenithalEquidistant) Project(v r3.Vec) (Point, bool) {
	sinRho, unit := heading(v.Y, v.Z)
	return unit.times(vmath.ScalarAtan2(sinRho, v.X)), finiteVec(v)
}

// Deproject implements [Projection].
func (ZenithalEquidistant) Deproject(p Point) (r3.Vec, bool) {
	r, unit := heading(p.X, p.Y)
	rho, ok := within(r, math.Pi)
	if !ok {
		return r3.Vec{}, false
	}
	return atDistance(rho, unit), true
}
