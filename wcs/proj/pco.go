package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// Polyconic (PCO) draws each parallel at its true length, as an arc of radius cot θ
// that crosses the central meridian at Y = θ.
type Polyconic struct{}

// Project implements [Projection].
func (Polyconic) Project(v r3.Vec) (Point, bool) {
	cos := cosLatitude(v)
	p := alongArc(longitude(v)*cos, cos/v.Z)
	return Point{X: p.X, Y: latitude(v) + p.Y}, finiteVec(v)
}

// Deproject implements [Projection].
func (Polyconic) Deproject(p Point) (r3.Vec, bool) {
	const aboveMap = 2.5
	x, y := p.X, math.Abs(p.Y)
	if !(math.Abs(x) <= math.Pi+slack && y < aboveMap) {
		return r3.Vec{}, false
	}
	if y < 1e-100 {
		return alongParallel(x, math.Pi, 0, 1)
	}
	// The point is on the circle of the latitude where this is 0.
	offCircle := func(lat float64) (float64, float64) {
		sin, cos := vmath.ScalarSincos(lat)
		rise := y - lat
		chord2 := x*x + rise*rise
		return chord2*sin - 2*rise*cos, (chord2 + 2) * cos
	}
	guess := 2 * y / (2 + x*x)
	if fromPole, _ := heading(x, y-math.Pi/2); fromPole < 1 {
		// Near the pole the circles are almost concentric.
		guess = math.Pi/2 - fromPole
	}
	highest := min(y, math.Pi/2)
	lat := solve(offCircle, 0, min(guess, highest), 0, highest)
	sin, cos := vmath.ScalarSincos(lat)
	angle := vmath.ScalarAtan2(x*sin, cos-(y-lat)*sin)
	return alongParallel(angle*cos/sin, math.Pi*cos, math.Copysign(sin, p.Y), cos)
}
