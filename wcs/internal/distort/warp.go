package distort

import (
	"errors"
	"math"

	"github.com/skywarp/skywarp/internal/sky/model"
)

const (
	maxIterations = 50
	// Newton's method doubles the digits, so after a step this small (in pixels) only rounding is left.
	lastStep = 1e-6
	// An iterate that leaves the domain this often is after a point outside it.
	maxEscapes = 6
)

// ErrSingular means that a polynomial has no inverse even at the centre of the image.
var ErrSingular = errors.New("the distortion has no inverse at the centre of the image")

// Warp applies a matrix and then a field to pixels, within a domain around the detector where it is one to one.
type Warp struct {
	inner model.Matrix2
	field horner
	// near is the detector with a margin if the warp is gentle there, and else empty. Most programs never look beyond it.
	near   Box
	folded bool
	far    func() *domain

	// The linear approximation at the centre of the detector.
	x0, y0, u0, v0 float64
	inverse0       model.Matrix2
}

// NewWarp returns the distortion field(inner·pixel) of a detector.
func NewWarp(inner model.Matrix2, field Field, detector Box) (*Warp, error) {
	w := &Warp{inner: inner, field: newHorner(field)}
	w.x0, w.y0 = detector.at(0.5, 0.5)
	var jacobian model.Matrix2
	w.u0, w.v0, jacobian = w.slope(w.x0, w.y0)
	w.inverse0 = jacobian.Inverse()
	if !jacobian.Invertible() || math.IsNaN(w.u0*0+w.v0*0) {
		return nil, ErrSingular
	}
	w.survey(detector)
	return w, nil
}

// Folded reports whether the polynomial turns over on the detector, so that some of its pixels are invalid.
func (w *Warp) Folded() bool {
	return w.folded
}

// CentralJacobian returns the derivatives of Forward at the centre of the detector.
func (w *Warp) CentralJacobian() model.Matrix2 {
	return w.inverse0.Inverse()
}

// Forward distorts a pixel. It fails beyond the domain.
func (w *Warp) Forward(x, y float64) (u, v float64, ok bool) {
	u, v = w.field.value(w.inner.Apply(x, y))
	return u, v, w.valid(x, y)
}

// Inverse finds the pixel of the domain that Forward takes to (u, v).
func (w *Warp) Inverse(u, v float64) (x, y float64, ok bool) {
	dx, dy := w.inverse0.Apply(u-w.u0, v-w.v0)
	if x, y = w.x0+dx, w.y0+dy; !w.near.has(x, y) && !w.far().reach.has(u, v) {
		return 0, 0, false
	}
	if x, y, ok = w.newton(x, y, u, v); ok || w.far().guarded {
		return x, y, ok
	}
	// Far out, the linear guess can lead astray. Short steps from the centre do not.
	const steps = 8
	x, y, ok = w.x0, w.y0, true
	for i := 1.0; i <= steps && ok; i++ {
		x, y, ok = w.newton(x, y, u+(1-i/steps)*(w.u0-u), v+(1-i/steps)*(w.v0-v))
	}
	return x, y, ok
}

// newton improves a guess at the pixel that goes to (u, v).
func (w *Warp) newton(x, y, u, v float64) (float64, float64, bool) {
	escapes := 0
	for range maxIterations {
		if !w.near.has(x, y) && !w.far().has(x, y) {
			if escapes++; escapes > maxEscapes {
				break
			}
			x, y = w.far().clamp(x, y)
		}
		fu, fv, j := w.slope(x, y)
		du, dv, scale := u-fu, v-fv, 1/j.Det()
		dx, dy := (j[1][1]*du-j[0][1]*dv)*scale, (j[0][0]*dv-j[1][0]*du)*scale
		x, y = x+dx, y+dy
		if dx*dx+dy*dy < lastStep*lastStep {
			return x, y, w.valid(x, y)
		}
	}
	return 0, 0, false
}

func (w *Warp) valid(x, y float64) bool {
	return w.near.has(x, y) || (w.far().has(x, y) && (!w.far().guarded || w.upright(x, y)))
}

// slope returns the value and the Jacobian with respect to the pixel.
func (w *Warp) slope(x, y float64) (u, v float64, jacobian model.Matrix2) {
	u, v, j := w.field.slope(w.inner.Apply(x, y))
	m := &w.inner
	return u, v, model.Matrix2{
		{j[0][0]*m[0][0] + j[0][1]*m[1][0], j[0][0]*m[0][1] + j[0][1]*m[1][1]},
		{j[1][0]*m[0][0] + j[1][1]*m[1][0], j[1][0]*m[0][1] + j[1][1]*m[1][1]},
	}
}
