package healpix

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// Cell is a pixel's place on one of the 12 faces. Faces 0 to 3 meet at the north pole,
// 4 to 7 lie on the equator, and 8 to 11 meet at the south pole. From a face's southern
// corner, X counts to the north-east and Y to the north-west, each from 0 to nside − 1.
type Cell struct{ Face, X, Y int }

// FaceVector returns the unit vector at any place on a face, with x and y from 0 to nside.
// The corners of a cell are at whole numbers, and its centre is at (X + ½, Y + ½).
// Equal areas of x and y are equal areas of sky.
func (g Grid) FaceVector(face int, x, y float64) r3.Vec {
	n := float64(g.nside)
	ring := float64(southCorner(face))*n - x - y
	return g.vectorAt(ring, float64(meridian(face))*min(ring, n, 4*n-ring)+x-y)
}

// southCorner returns the ring of a face's southern corner, in units of nside.
func southCorner(face int) int { return face>>2 + 2 }

// meridian returns the longitude of a face's centre, in units of 45°.
func meridian(face int) int { return 2*(face&3) + 1 - face>>2&1 }

// quarterTurns returns the longitude of v in units of 90°, in [0, 4).
func quarterTurns(v r3.Vec) float64 {
	t := vmath.ScalarAtan2(v.Y, v.X) * (2 / math.Pi)
	if t < 0 {
		t += 4
	}
	if t >= 4 {
		return 0
	}
	return t
}

// ringsFromPole counts the rings, with a fraction, from the nearer pole to a point of a polar cap.
func (g Grid) ringsFromPole(v r3.Vec) float64 {
	// (x² + y²)/(1 + |z|) is 1 − |z| with all its digits.
	n := float64(g.nside)
	return min(n*math.Sqrt(3*(v.X*v.X+v.Y*v.Y)/(1+math.Abs(v.Z))), n)
}

func inBelt(v r3.Vec) bool { return math.Abs(v.Z) <= 2.0/3 }

func (g Grid) cellAt(v r3.Vec) Cell {
	t := quarterTurns(v)
	if inBelt(v) {
		n := float64(g.nside)
		east, north := n*(0.5+t), n*0.75*v.Z
		return g.beltCell(int(east+north), int(east-north))
	}
	column, rings, last := int(t), g.ringsFromPole(v), g.nside-1
	part := t - float64(column)
	fromWest, fromEast := min(int(part*rings), last), min(int((1-part)*rings), last)
	if v.Z > 0 {
		return Cell{Face: column, X: last - fromEast, Y: last - fromWest}
	}
	return Cell{Face: 8 + column, X: fromWest, Y: fromEast}
}

// beltCell returns a cell between the polar caps, where pixel edges make two families of
// parallel lines. Its arguments count the lines crossed toward the north-east and south-east.
func (g Grid) beltCell(northEast, southEast int) Cell {
	n := max(g.nside, 1) // the zero Grid has no cells, but must not divide by zero
	up, down := northEast/n, southEast/n
	face := 4 + up&3
	// Rounding on the edge of a cap can put the two counts two faces apart.
	switch {
	case up > down:
		face, up = down&3, down+1
	case up < down:
		face, down = 8+up&3, up+1
	}
	return Cell{Face: face, X: min(northEast-up*n, n-1), Y: max((down+1)*n-1-southEast, 0)}
}
