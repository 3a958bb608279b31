package distort

import (
	"math"

	"github.com/skywarp/skywarp/internal/sky/model"
)

// Field maps (x, y) to (u, v): each is a polynomial, plus a series in odd powers of r = √(x² + y²).
type Field struct {
	U, V   *Polynomial
	Radial [4][2]float64 // for r, r³, r⁵ and r⁷: the coefficients in u and in v
	// Other, if set, is the whole field, in place of the rest.
	Other func(x, y float64) (u, v float64)
}

// horner is a field laid out for evaluation, with only the orders that are present.
type horner struct {
	rows   [][][2]float64 // by falling power of y, then of x
	radial [][2]float64   // by falling power
	other  func(x, y float64) (u, v float64)
}

func newHorner(f Field) horner {
	h := horner{other: f.Other}
	if h.other != nil {
		return h
	}
	for j := MaxDegree; j >= 0; j-- {
		var row [][2]float64
		for i := MaxDegree - j; i >= 0; i-- {
			if c := [2]float64{f.U[i][j], f.V[i][j]}; row != nil || c != [2]float64{} {
				row = append(row, c)
			}
		}
		if h.rows != nil || row != nil {
			h.rows = append(h.rows, row)
		}
	}
	for k := len(f.Radial) - 1; k >= 0; k-- {
		if h.radial != nil || f.Radial[k] != [2]float64{} {
			h.radial = append(h.radial, f.Radial[k])
		}
	}
	return h
}

func (h *horner) value(x, y float64) (u, v float64) {
	if h.other != nil {
		return h.other(x, y)
	}
	for _, row := range h.rows {
		var a, b float64
		for k := range row {
			a, b = a*x+row[k][0], b*x+row[k][1]
		}
		u, v = u*y+a, v*y+b
	}
	if h.radial != nil {
		du, dv, _ := h.radialTerms(x, y)
		u, v = u+du, v+dv
	}
	return u, v
}

// slope returns the value and the Jacobian.
func (h *horner) slope(x, y float64) (u, v float64, jacobian model.Matrix2) {
	if h.other != nil {
		const step = 1.0 / 16 // pixel
		leftU, leftV := h.other(x-step, y)
		rightU, rightV := h.other(x+step, y)
		lowU, lowV := h.other(x, y-step)
		highU, highV := h.other(x, y+step)
		u, v = h.other(x, y)
		return u, v, model.Matrix2{{rightU - leftU, highU - lowU}, {rightV - leftV, highV - lowV}}.ScaleRows(0.5/step, 0.5/step)
	}
	var ux, uy, vx, vy float64
	for _, row := range h.rows {
		var a, b, ax, bx float64
		for k := range row {
			ax, bx = ax*x+a, bx*x+b
			a, b = a*x+row[k][0], b*x+row[k][1]
		}
		ux, vx = ux*y+ax, vx*y+bx
		uy, vy = uy*y+u, vy*y+v
		u, v = u*y+a, v*y+b
	}
	if h.radial != nil {
		du, dv, j := h.radialTerms(x, y)
		return u + du, v + dv, model.Matrix2{{ux + j[0][0], uy + j[0][1]}, {vx + j[1][0], vy + j[1][1]}}
	}
	return u, v, model.Matrix2{{ux, uy}, {vx, vy}}
}

func (h *horner) radialTerms(x, y float64) (u, v float64, jacobian model.Matrix2) {
	r2 := x*x + y*y
	if r2 == 0 {
		return 0, 0, jacobian
	}
	var ur, vr float64
	for k, c := range h.radial {
		power := float64(2*(len(h.radial)-k) - 1)
		u, v = u*r2+c[0], v*r2+c[1]
		ur, vr = ur*r2+power*c[0], vr*r2+power*c[1]
	}
	r := math.Sqrt(r2)
	x, y = x/r, y/r
	return u * r, v * r, model.Matrix2{{ur * x, ur * y}, {vr * x, vr * y}}
}
