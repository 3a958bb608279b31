package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// Butterfly (XPH) cuts the standard HEALPix projection into four gores and joins them
// at the pole, along the diagonals of the plane. Its native frame is the zenithal one.
type Butterfly struct{}

// Project implements [Projection].
func (Butterfly) Project(v r3.Vec) (Point, bool) {
	// The four gores mirror each other, so work in the one where X and Y are positive.
	y, z := math.Abs(v.Y), math.Abs(v.Z)
	along, across := math.Pi/2-3*math.Pi/8*v.X, vmath.ScalarAtan2(z-y, z+y)
	if math.Abs(v.X) > 2.0/3 {
		sigma := math.Sqrt(3 * oneMinus(math.Abs(v.X), sinSquaredRho(v)))
		along, across = math.Pi/4*sigma, across*sigma
		if v.X < 0 {
			along = math.Pi - along
		}
	}
	p := Point{X: math.Copysign(along-across, v.Y), Y: math.Copysign(along+across, v.Z)}
	return p.times(1 / math.Sqrt2), finiteVec(v)
}

// Deproject implements [Projection].
func (Butterfly) Deproject(p Point) (r3.Vec, bool) {
	x, y := math.Abs(p.X)/math.Sqrt2, math.Abs(p.Y)/math.Sqrt2
	along, inLength := within(x+y, math.Pi)
	sigma := min(along, math.Pi-along, math.Pi/4) * (4 / math.Pi)
	part, inWidth := fraction(y-x, math.Pi/4*sigma)
	if !inLength || !inWidth {
		return r3.Vec{}, false
	}
	cosRho := (math.Pi/2 - along) * (8 / (3 * math.Pi))
	sinRho := complement(cosRho)
	if math.Abs(cosRho) > 2.0/3 {
		drop := sigma * sigma / 3
		cosRho, sinRho = math.Copysign(1-drop, cosRho), math.Sqrt(drop*(2-drop))
	}
	sin, cos := vmath.ScalarSincos(math.Pi / 4 * (1 + part))
	return r3.Vec{X: cosRho, Y: math.Copysign(sinRho*cos, p.X), Z: math.Copysign(sinRho*sin, p.Y)}, true
}
