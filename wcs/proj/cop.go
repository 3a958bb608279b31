package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// conicPerspective (COP) projects from the centre of the sphere:
// C = sin θa, R = cos η (cot θa − tan(θ − θa)). It hides latitudes 90° or more from θa.
type conicPerspective struct {
	cone
	sinA, cosA, cosEta float64
}

func newConicPerspective(c cone, thetaA, eta float64) (Projection, *refusal) {
	sinA, cosA := vmath.SincosDegrees(thetaA)
	_, cosEta := vmath.SincosDegrees(eta)
	c.constant, c.apex = sinA, cosEta*cosA/sinA
	return &conicPerspective{cone: c, sinA: sinA, cosA: cosA, cosEta: cosEta}, nil
}

func (c *conicPerspective) Project(v r3.Vec) (Point, bool) {
	cos := cosLatitude(v)
	toward := cos*c.cosA + c.north(v).Z*c.sinA // cos(θ − θa)
	if !(toward > 0) {
		return Point{}, false
	}
	return c.place(v, c.cosEta*cos/(c.sinA*toward))
}

func (c *conicPerspective) Deproject(p Point) (r3.Vec, bool) {
	lon, r, ok := c.locate(p)
	if !ok {
		return r3.Vec{}, false
	}
	tan := (c.apex - r) / c.cosEta
	k := 1 / math.Sqrt(1+tan*tan)
	return c.north(direction(lon, k*(c.sinA+tan*c.cosA), k*r*c.sinA/c.cosEta)), k > 0
}
