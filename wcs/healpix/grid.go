package healpix

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Order is a way of numbering pixels.
type Order uint8

const (
	// Ring counts eastward along each ring, from the north pole to the south.
	Ring Order = iota
	// Nested counts face by face, so that pixel p splits into pixels 4p to 4p+3 at twice the nside.
	Nested
)

// MaxNside is the finest grid whose indices fit 64 bits. Its pixels are 0.4 mas wide.
const MaxNside = 1 << 29

// ErrInvalid is the error of an nside, an order or a NUNIQ number that names no grid.
var ErrInvalid = errors.New("invalid HEALPix grid")

// Grid is the set of pixels at one nside, in one order. Make it with [New].
type Grid struct {
	nside int
	order Order
}

// New returns a grid. nside is from 1 to [MaxNside], and for [Nested] a power of two.
func New(nside int, order Order) (Grid, error) {
	switch {
	case order > Nested:
		return Grid{}, fmt.Errorf("%w: the order must be RING or NESTED", ErrInvalid)
	case nside < 1 || nside > MaxNside:
		return Grid{}, fmt.Errorf("%w: NSIDE = %d is not from 1 to %d", ErrInvalid, nside, MaxNside)
	case order == Nested && nside&(nside-1) != 0:
		return Grid{}, fmt.Errorf("%w: NESTED order needs a power of two, not NSIDE = %d", ErrInvalid, nside)
	}
	return Grid{nside: nside, order: order}, nil
}

// Nside returns the number of pixels along the edge of a face.
func (g Grid) Nside() int { return g.nside }

// Order returns how g numbers its pixels.
func (g Grid) Order() Order { return g.order }

// Pixels returns the number of pixels, 12·nside².
func (g Grid) Pixels() int { return 12 * g.nside * g.nside }

// Index returns the pixel that holds a unit vector, or -1 if the vector is not finite.
func (g Grid) Index(v r3.Vec) int {
	if !isFinite(v) {
		return -1
	}
	return g.CellIndex(g.cellAt(v))
}

// Vector returns the centre of a pixel, or NaNs if there is no such pixel.
func (g Grid) Vector(index int) r3.Vec {
	if index < 0 || index >= g.Pixels() {
		return r3.Vec{X: math.NaN(), Y: math.NaN(), Z: math.NaN()}
	}
	var s spot
	if g.order == Ring {
		s = g.spotOfIndex(index)
	} else {
		s = g.spotOfCell(g.Cell(index))
	}
	return g.vectorAt(float64(s.ring), float64(s.halfSteps))
}

// Cell returns the place of a pixel on its face. Face is -1 if there is no such pixel.
func (g Grid) Cell(index int) Cell {
	switch {
	case index < 0 || index >= g.Pixels():
		return Cell{Face: -1}
	case g.order == Ring:
		return g.cellOfSpot(g.spotOfIndex(index))
	}
	return g.cellOfNested(index)
}

// CellIndex returns the pixel at a place on a face, or -1 if there is none. It undoes [Grid.Cell].
// To change a pixel's order, pass the cell from one grid to another of the same nside.
func (g Grid) CellIndex(c Cell) int {
	switch {
	case uint(c.Face) >= 12 || uint(c.X) >= uint(g.nside) || uint(c.Y) >= uint(g.nside):
		return -1
	case g.order == Ring:
		return g.indexOfSpot(g.spotOfCell(c))
	}
	return g.nestedOfCell(c)
}

func isFinite(v r3.Vec) bool { return math.Abs(v.X+v.Y+v.Z) <= math.MaxFloat64 }
