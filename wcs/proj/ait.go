package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// HammerAitoff (AIT) is the equal-area ellipse with curved parallels.
// It halves each longitude, applies [ZenithalEqualArea], and doubles X.
type HammerAitoff struct{}

// Project implements [Projection].
func (HammerAitoff) Project(v r3.Vec) (Point, bool) {
	// (a, b) = cos θ·(cos φ/2, sin φ/2). The larger comes from a root, the other from their product.
	cos := cosLatitude(v)
	a, b := math.Sqrt(cos*(cos+math.Abs(v.X))/2), 0.0
	if a > 0 {
		b = cos * math.Abs(v.Y) / (2 * a)
	}
	if v.X < 0 {
		a, b = b, a
	}
	k := math.Sqrt(2 / (1 + a))
	return Point{X: math.Copysign(2*k*b, v.Y), Y: k * v.Z}, finiteVec(v)
}

// Deproject implements [Projection].
func (HammerAitoff) Deproject(p Point) (r3.Vec, bool) {
	a := 1 - p.X*p.X/8 - p.Y*p.Y/2
	if !(a >= -slack) {
		return r3.Vec{}, false
	}
	k := math.Sqrt((1 + a) / 2)
	a, b := math.Abs(a), k*p.X/2
	cos := math.Sqrt(a*a + b*b)
	if cos == 0 {
		return r3.Vec{Z: math.Copysign(1, p.Y)}, true
	}
	return r3.Vec{X: (a - b) * (a + b) / cos, Y: 2 * a * b / cos, Z: k * p.Y}, true
}
