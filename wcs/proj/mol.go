package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// Mollweide (MOL) is the equal-area ellipse with straight parallels:
// X = (2√2/π) φ cos γ and Y = √2 sin γ, where 2γ + sin 2γ = π sin θ.
//
// Toward a pole that equation loses its digits. It becomes u − sin u = π(1 − |sin θ|),
// with u = π − 2|γ|.
type Mollweide struct{}

// Project implements [Projection].
func (Mollweide) Project(v r3.Vec) (Point, bool) {
	if !finiteVec(v) {
		return Point{}, false
	}
	// Each guess is the start of the series that inverts its equation.
	var sin, cos float64
	if z := math.Abs(v.Z); z < 0.7 {
		h := math.Pi / 2 * z
		guess := h * polynomial(h*h, 1, 1.0/12, 1.0/60, 43.0/10080, 223.0/181440)
		sin, cos = vmath.ScalarSincos(solve(anglePlusSine, 2*h, guess, 0, math.Pi) / 2)
	} else {
		area := math.Pi * oneMinus(z, v.X*v.X+v.Y*v.Y)
		q := math.Cbrt(6 * area)
		guess := q * polynomial(q*q, 1, 1.0/60, 1.0/1400, 1.0/25200, 43.0/17248000, 1213.0/7207200000)
		cos, sin = vmath.ScalarSincos(solve(angleMinusSine, area, guess, 0, math.Pi) / 2)
	}
	return Point{X: 2 * math.Sqrt2 / math.Pi * longitude(v) * cos, Y: math.Copysign(math.Sqrt2*sin, v.Z)}, true
}

// Deproject implements [Projection].
func (Mollweide) Deproject(p Point) (r3.Vec, bool) {
	if !(p.X*p.X/8+p.Y*p.Y/2 <= 1+slack) {
		return r3.Vec{}, false
	}
	sin := min(math.Abs(p.Y)/math.Sqrt2, 1)
	cos := complement(sin)
	var sinLat, cosLat float64
	if sin < 0.9 {
		sinLat = 2 / math.Pi * (vmath.ScalarAtan2(sin, cos) + sin*cos)
		cosLat = complement(sinLat)
	} else {
		drop := smallAngleMinusSine(2*vmath.ScalarAtan2(cos, sin)) / math.Pi
		sinLat, cosLat = 1-drop, math.Sqrt(drop*(2-drop))
	}
	part, ok := fraction(p.X, 2*math.Sqrt2*cos)
	if !ok { // by rounding alone, where the rim is nearly level
		part = math.Copysign(1, p.X)
	}
	return direction(math.Pi*part, math.Copysign(sinLat, p.Y), cosLat), true
}

func anglePlusSine(w float64) (y, slope float64) {
	sin, cos := vmath.ScalarSincos(w)
	return w + sin, 1 + cos
}

func angleMinusSine(u float64) (y, slope float64) {
	sin, cos := vmath.ScalarSincos(u)
	if u < 1 {
		return smallAngleMinusSine(u), sin * sin / (1 + cos)
	}
	return u - sin, 1 - cos
}

// smallAngleMinusSine sums the Taylor series of u − sin u, for u < 1.
func smallAngleMinusSine(u float64) float64 {
	return u * u * u * polynomial(u*u, 1.0/6, -1.0/120, 1.0/5040, -1.0/362880, 1.0/39916800,
		-1.0/6227020800, 1.0/1307674368000, -1.0/355687428096000)
}
