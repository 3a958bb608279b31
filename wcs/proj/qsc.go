package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// QuadrilateralizedCube (QSC) is exactly equal-area, with the layout of [TangentialCube].
// The diagonals cut each face into four triangles, which have the same formulas.
type QuadrilateralizedCube struct{}

// Project implements [Projection].
func (QuadrilateralizedCube) Project(v r3.Vec) (Point, bool) {
	f, local := faceOf(v)
	var q Point
	switch {
	case math.Abs(local.Y) > math.Abs(local.Z):
		q.X, q.Y = ontoTriangle(depth(local), local.Y, local.Z)
	case local.Z != 0:
		q.Y, q.X = ontoTriangle(depth(local), local.Z, local.Y)
	}
	return f.place(q), finiteVec(v)
}

// Deproject implements [Projection].
func (QuadrilateralizedCube) Deproject(p Point) (r3.Vec, bool) {
	f, q, ok := faceAt(p)
	if !ok {
		return r3.Vec{}, false
	}
	local := r3.Vec{X: 1}
	switch {
	case math.Abs(q.X) > math.Abs(q.Y):
		local.X, local.Y, local.Z = fromTriangle(q.X, q.Y)
	case q.Y != 0:
		local.X, local.Z, local.Y = fromTriangle(q.Y, q.X)
	}
	return f.native(local), true
}

// ontoTriangle takes a vector's depth, and the larger and smaller of its other two components.
func ontoTriangle(below, major, minor float64) (u, v float64) {
	omega := minor / major
	s := math.Sqrt(2 + omega*omega)
	u = math.Copysign(math.Sqrt(below*s/(s-1)), major)
	// The angle is atan ω − atan(ω/s).
	return u, u * (12 / math.Pi) * vmath.ScalarAtan2(omega*(s-1), s+omega*omega)
}

func fromTriangle(u, v float64) (x, major, minor float64) {
	sin, cos := vmath.ScalarSincos(math.Pi / 12 * v / u)
	omega := sin / (cos - 1/math.Sqrt2)
	k := 1 - 1/math.Sqrt(2+omega*omega)
	below := k * u * u
	major = u * math.Sqrt(k*(2-below)/(1+omega*omega))
	return 1 - below, major, omega * major
}
