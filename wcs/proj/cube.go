package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// The cube projections unfold six faces, each π/2 wide, with face 1 at the origin:
//
//	      0
//	2 3 4 1 2 3 4
//	      5
//
// Project puts faces 2 to 4 on the right. Deproject reads them on either side.
const halfFace = math.Pi / 4

// face is numbered as in the picture. In its own frame its centre is (1, 0, 0), and y and z
// run along X and Y. A position on it is a Point whose coordinates are from −1 to 1.
type face int

var faceCentres = [...]Point{{0, 2}, {0, 0}, {2, 0}, {4, 0}, {6, 0}, {0, -2}}

// faceOf returns the face that shows v, the lowest on an edge, and v in that face's frame.
func faceOf(v r3.Vec) (face, r3.Vec) {
	f, nearest := face(0), v.Z
	for i, toward := range [...]float64{v.X, v.Y, -v.X, -v.Y, -v.Z} {
		if toward > nearest {
			f, nearest = face(i+1), toward
		}
	}
	switch f {
	case 0:
		return f, r3.Vec{X: v.Z, Y: v.Y, Z: -v.X}
	case 2:
		return f, r3.Vec{X: v.Y, Y: -v.X, Z: v.Z}
	case 3:
		return f, r3.Vec{X: -v.X, Y: -v.Y, Z: v.Z}
	case 4:
		return f, r3.Vec{X: -v.Y, Y: v.X, Z: v.Z}
	case 5:
		return f, r3.Vec{X: -v.Z, Y: v.Y, Z: v.X}
	}
	return f, v
}

// native turns a vector from the face's frame to the native one.
func (f face) native(v r3.Vec) r3.Vec {
	switch f {
	case 0:
		return r3.Vec{X: -v.Z, Y: v.Y, Z: v.X}
	case 2:
		return r3.Vec{X: -v.Y, Y: v.X, Z: v.Z}
	case 3:
		return r3.Vec{X: -v.X, Y: -v.Y, Z: v.Z}
	case 4:
		return r3.Vec{X: v.Y, Y: -v.X, Z: v.Z}
	case 5:
		return r3.Vec{X: v.Z, Y: v.Y, Z: -v.X}
	}
	return v
}

// place returns the point of the plane at a position on the face.
func (f face) place(q Point) Point {
	return Point{X: faceCentres[f].X + q.X, Y: faceCentres[f].Y + q.Y}.times(halfFace)
}

// faceAt returns the face at a point of the plane, and the position on it.
func faceAt(p Point) (f face, q Point, ok bool) {
	p = p.times(1 / halfFace)
	_, inColumn := within(p.X, 1)
	y, inRow := within(p.Y, 1)
	if inColumn && !inRow {
		if p.Y < 0 {
			f = 5
		}
		q.X, _ = within(p.X, 1)
		q.Y, ok = within(p.Y-faceCentres[f].Y, 1)
		return f, q, ok
	}
	x, ok := within(p.X, 7)
	if !ok || !inRow {
		return 0, Point{}, false
	}
	column := min(max(math.Round(x/2), -3), 3)
	return face(int(column)&3 + 1), Point{X: x - 2*column, Y: y}, true
}
