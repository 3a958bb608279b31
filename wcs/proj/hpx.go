package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// healpix (HPX) is equal-area: cylindrical where |sin θ| ≤ (K − 1)/K, and beyond that
// H triangles at each pole, whose width shrinks as σ = √(K(1 − |sin θ|)).
// For an even K the southern triangles are shifted by half their base.
type healpix struct {
	h, k      float64
	halfBase  float64 // of a triangle, and its height: π/H
	staggered bool
}

func newHealpix(pv []float64) (Projection, *refusal) {
	for m := 1; m <= 2; m++ {
		if pv[m] < 1 || pv[m] != math.Floor(pv[m]) {
			return nil, &refusal{m, "must be a whole number, at least 1"}
		}
	}
	return &healpix{h: pv[1], k: pv[2], halfBase: math.Pi / pv[1], staggered: math.Mod(pv[2], 2) == 0}, nil
}

// axis returns the X of the middle of the triangle at x.
func (h *healpix) axis(x float64, south bool) float64 {
	bases := (x + math.Pi) / (2 * h.halfBase)
	if south && h.staggered {
		return (2*math.Round(bases) - h.h) * h.halfBase
	}
	return (2*min(math.Floor(bases), h.h-1) + 1 - h.h) * h.halfBase
}

func (h *healpix) Project(v r3.Vec) (Point, bool) {
	lon := longitude(v)
	sigma2 := h.k * oneMinus(math.Abs(v.Z), v.X*v.X+v.Y*v.Y)
	if sigma2 >= 1 {
		return Point{X: lon, Y: h.halfBase * h.k / 2 * v.Z}, finiteVec(v)
	}
	sigma, axis := math.Sqrt(sigma2), h.axis(lon, v.Z < 0)
	y := h.halfBase * ((h.k+1)/2 - sigma)
	return Point{X: axis + (lon-axis)*sigma, Y: math.Copysign(y, v.Z)}, finiteVec(v)
}

func (h *healpix) Deproject(p Point) (r3.Vec, bool) {
	x, inWidth := within(p.X, math.Pi)
	rise, inHeight := within(p.Y/h.halfBase, (h.k+1)/2)
	if !inWidth || !inHeight {
		return r3.Vec{}, false
	}
	sigma := (h.k+1)/2 - math.Abs(rise)
	if sigma >= 1 {
		z := 2 * rise / h.k
		return direction(x, z, complement(z)), true
	}
	axis := h.axis(x, p.Y < 0)
	part, ok := fraction(x-axis, sigma*h.halfBase)
	if !ok {
		return r3.Vec{}, false
	}
	drop := sigma * sigma / h.k
	return direction(axis+part*h.halfBase, math.Copysign(1-drop, p.Y), math.Sqrt(drop*(2-drop))), true
}
