package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// conicEquidistant (COD) keeps distances along meridians:
// C = sin θa sin η / η, R = θa − θ + η cot η cot θa.
type conicEquidistant struct {
	cone
	thetaA float64
}

func newConicEquidistant(c cone, thetaA, eta float64) (Projection, *refusal) {
	sinA, cosA := vmath.SincosDegrees(thetaA)
	sinEta, cosEta := vmath.SincosDegrees(eta)
	c.constant = sinA
	if sinEta != 0 {
		c.constant *= sinEta / (eta * degree)
	}
	c.apex = cosEta * cosA / c.constant
	return &conicEquidistant{cone: c, thetaA: thetaA * degree}, nil
}

func (c *conicEquidistant) Project(v r3.Vec) (Point, bool) {
	return c.place(v, c.apex+(c.thetaA-latitude(c.north(v))))
}

func (c *conicEquidistant) Deproject(p Point) (r3.Vec, bool) {
	lon, r, ok := c.locate(p)
	lat, onSphere := within(c.thetaA+(c.apex-r), math.Pi/2)
	if !ok || !onSphere {
		return r3.Vec{}, false
	}
	sin, cos := vmath.ScalarSincos(lat)
	return c.north(direction(lon, sin, cos)), true
}
