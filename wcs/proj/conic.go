package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// cone is what the four conics share. A parallel is an arc of radius R about the apex,
// and longitude φ lies at the angle Cφ along it. A southern cone is the mirror image
// of a northern one, so each conic's formulas need only serve θa > 0.
type cone struct {
	constant   float64 // C
	apex       float64 // R at θa, which puts that latitude at the origin
	hemisphere float64 // the sign of θa
}

var conicParameters = []Parameter{{M: 1, Name: "theta_a", Required: true}, {M: 2, Name: "eta"}}

// conicBuilder makes the builder of a conic. The function is given |θa| and |η| in degrees.
func conicBuilder(build func(c cone, thetaA, eta float64) (Projection, *refusal)) builder {
	return func(pv []float64) (Projection, *refusal) {
		thetaA, eta := math.Abs(pv[1]), math.Abs(pv[2])
		switch {
		case thetaA == 0:
			return nil, &refusal{1, "cannot be 0, which makes the cone a cylinder"}
		case thetaA > 90:
			return nil, &refusal{1, "must be from -90° to 90°"}
		case eta >= 90:
			return nil, &refusal{2, "must be between -90° and 90°"}
		}
		return build(cone{hemisphere: math.Copysign(1, pv[1])}, thetaA, eta)
	}
}

// north mirrors a vector into or out of the frame where the cone is northern.
func (c *cone) north(v r3.Vec) r3.Vec { return r3.Vec{X: v.X, Y: v.Y, Z: c.hemisphere * v.Z} }

// place returns the image of v, given the radius of its parallel.
func (c *cone) place(v r3.Vec, r float64) (Point, bool) {
	sin, cos := vmath.ScalarSincos(c.constant * longitude(v))
	return Point{X: r * sin, Y: c.hemisphere * (c.apex - r*cos)}, r >= -slack && finite(r) && finiteVec(v)
}

// locate returns the longitude of p and the radius of its parallel, or false in the gap of the map.
func (c *cone) locate(p Point) (lon, r float64, ok bool) {
	down := c.apex - c.hemisphere*p.Y
	r = math.Sqrt(p.X*p.X + down*down)
	// Rounding grows with the radius, and the slack must keep up.
	scale := r / (1 + r)
	part, ok := fraction(scale*vmath.ScalarAtan2(p.X, down), scale*c.constant*math.Pi)
	return math.Pi * part, r, ok
}
