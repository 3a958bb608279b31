package proj

import "gonum.org/v1/gonum/spatial/r3"

// TangentialCube (TSC) is [Gnomonic] on each face of a cube. The faces are π/2 wide:
// four along the equator, from X = −π/4 to 7π/4, and the polar ones above and below the first.
// Deproject also reads the last three on the left of the first.
type TangentialCube struct{}

// Project implements [Projection].
func (TangentialCube) Project(v r3.Vec) (Point, bool) {
	f, local := faceOf(v)
	q, ok := Gnomonic{}.Project(local)
	return f.place(q), ok
}

// Deproject implements [Projection].
func (TangentialCube) Deproject(p Point) (r3.Vec, bool) {
	f, q, ok := faceAt(p)
	if !ok {
		return r3.Vec{}, false
	}
	local, _ := Gnomonic{}.Deproject(q)
	return f.native(local), true
}
