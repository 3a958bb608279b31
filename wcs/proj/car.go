package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// PlateCarree (CAR) plots longitude against latitude: X = φ, Y = θ.
type PlateCarree struct{}

// Project implements [Projection].
func (PlateCarree) Project(v r3.Vec) (Point, bool) {
	return Point{X: longitude(v), Y: latitude(v)}, finiteVec(v)
}

// Deproject implements [Projection].
func (PlateCarree) Deproject(p Point) (r3.Vec, bool) {
	lat, ok := within(p.Y, math.Pi/2)
	if !ok {
		return r3.Vec{}, false
	}
	sin, cos := vmath.ScalarSincos(lat)
	return direction(p.X, sin, cos), finite(p.X)
}

// Period implements [Cylindrical].
func (PlateCarree) Period() float64 { return 2 * math.Pi }
