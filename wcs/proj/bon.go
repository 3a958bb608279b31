package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// bonne (BON) is equal-area, with parallels of true length on arcs about one apex:
// R = cot θ₁ + θ₁ − θ, and longitude φ lies at the angle φ cos θ / R.
type bonne struct {
	apex       float64 // R at the equator
	hemisphere float64 // the sign of θ₁; a southern map mirrors a northern one
}

func newBonne(pv []float64) (Projection, *refusal) {
	theta1 := math.Abs(pv[1])
	if theta1 > 90 {
		return nil, &refusal{1, "must be from -90° to 90°"}
	}
	if theta1 < 1e-100 { // the arcs are straight
		return SansonFlamsteed{}, nil
	}
	sin, cos := vmath.SincosDegrees(theta1)
	return &bonne{apex: cos/sin + theta1*degree, hemisphere: math.Copysign(1, pv[1])}, nil
}

func (b *bonne) Project(v r3.Vec) (Point, bool) {
	lat := b.hemisphere * latitude(v)
	p := alongArc(longitude(v)*cosLatitude(v), b.apex-lat)
	return Point{X: p.X, Y: b.hemisphere * (lat + p.Y)}, finiteVec(v)
}

func (b *bonne) Deproject(p Point) (r3.Vec, bool) {
	y := b.hemisphere * p.Y
	down := b.apex - y
	r := math.Sqrt(p.X*p.X + down*down)
	// This is apex − r, without the cancellation.
	lat, ok := within((y*(b.apex+down)-p.X*p.X)/(b.apex+r), math.Pi/2)
	if !ok {
		return r3.Vec{}, false
	}
	sin, cos := vmath.ScalarSincos(lat)
	return alongParallel(r*vmath.ScalarAtan2(p.X, down), math.Pi*cos, b.hemisphere*sin, cos)
}

// alongArc returns the end of an arc that leaves the origin along X and curves around (0, radius).
func alongArc(length, radius float64) Point {
	if radius == 0 || math.IsInf(radius, 0) {
		return Point{X: length}
	}
	sin, cos := vmath.ScalarSincos(length / (2 * radius))
	return Point{X: cos, Y: sin}.times(2 * radius * sin)
}
