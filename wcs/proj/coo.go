package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// conicOrthomorphic (COO) is Lambert's conformal conic, true along θa ± η:
// R = ψ·tᶜ with t = tan((90° − θ)/2). It hides the far pole.
type conicOrthomorphic struct {
	cone
	psi float64
}

func newConicOrthomorphic(c cone, thetaA, eta float64) (Projection, *refusal) {
	if thetaA == 90 {
		return nil, &refusal{1, "cannot be ±90°; that limit is STG"}
	}
	if thetaA+eta >= 90 {
		return nil, &refusal{2, "must keep both standard parallels, theta_a ± eta, short of the pole"}
	}
	sinA, cosA := vmath.SincosDegrees(thetaA)
	sinEta, cosEta := vmath.SincosDegrees(eta)
	c.constant = sinA
	if sinEta != 0 {
		// This is ln(cos θ₂/cos θ₁)/ln(t₂/t₁), in a form that survives a small η.
		c.constant = math.Atanh(sinA*sinEta/(cosA*cosEta)) / math.Atanh(sinEta/cosA)
	}
	sin1, cos1 := vmath.SincosDegrees(thetaA - eta)
	o := &conicOrthomorphic{cone: c}
	o.psi = cos1 / (c.constant * o.power(sin1, cos1))
	o.apex = o.psi * o.power(sinA, cosA)
	return o, nil
}

// power returns tᶜ.
func (c *conicOrthomorphic) power(sinLat, cosLat float64) float64 {
	return math.Exp(c.constant * math.Log(cosLat/oneMinus(-sinLat, cosLat*cosLat)))
}

func (c *conicOrthomorphic) Project(v r3.Vec) (Point, bool) {
	sin, cos := c.north(v).Z, cosLatitude(v)
	if sin < 0 && cos <= poleCosine {
		return Point{}, false
	}
	return c.place(v, c.psi*c.power(sin, cos))
}

func (c *conicOrthomorphic) Deproject(p Point) (r3.Vec, bool) {
	lon, r, ok := c.locate(p)
	if !ok {
		return r3.Vec{}, false
	}
	t := math.Exp(math.Log(r/c.psi) / c.constant)
	k := 2 / (1 + t*t)
	return c.north(direction(lon, k-1, k*t)), k > 0
}
