package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// conicEqualArea (COE) is Albers' projection, true along θ₁ = θa − η and θ₂ = θa + η:
// C = (sin θ₁ + sin θ₂)/2, (CR)² = (1 − sin θ₁)(1 − sin θ₂) + 2C(1 − sin θ).
type conicEqualArea struct {
	cone
	atPole float64 // (CR)² at θ = 90°
}

func newConicEqualArea(c cone, thetaA, eta float64) (Projection, *refusal) {
	sinA, _ := vmath.SincosDegrees(thetaA)
	_, cosEta := vmath.SincosDegrees(eta)
	c.constant = sinA * cosEta
	e := &conicEqualArea{cone: c, atPole: (cosEta - sinA) * (cosEta - sinA)}
	e.apex = e.radius(1 - sinA)
	return e, nil
}

// radius takes 1 − sin θ.
func (c *conicEqualArea) radius(drop float64) float64 {
	return math.Sqrt(c.atPole+2*c.constant*drop) / c.constant
}

func (c *conicEqualArea) Project(v r3.Vec) (Point, bool) {
	return c.place(v, c.radius(oneMinus(c.north(v).Z, v.X*v.X+v.Y*v.Y)))
}

func (c *conicEqualArea) Deproject(p Point) (r3.Vec, bool) {
	lon, r, ok := c.locate(p)
	cr := c.constant * r
	drop := (cr*cr - c.atPole) / (2 * c.constant)
	z, onSphere := within(1-drop, 1)
	if !ok || !onSphere {
		return r3.Vec{}, false
	}
	return c.north(direction(lon, z, math.Sqrt(max(drop*(2-drop), 0)))), true
}
