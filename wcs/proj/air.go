package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// airy (AIR) has the least error of scale within ρb of the centre.
// With t = tan(ρ/2), R = t·(L(t²) + L(tb²)), where L(s) = ln(1 + s)/s.
// It hides the antipode and, for θb below about −76°, all that lies past a fold.
type airy struct {
	balance    float64 // L(tb²)
	maxT, maxR float64
}

func newAiry(pv []float64) (Projection, *refusal) {
	if pv[1] <= -90 || pv[1] > 90 {
		return nil, &refusal{1, "must be above -90° and at most 90°"}
	}
	tb := math.Tan((90 - pv[1]) / 2 * degree)
	a := &airy{balance: logRatio(tb * tb), maxT: math.MaxFloat64, maxR: 1e100}
	const pastLeastSlope = 8
	if t := firstMaximum(a.radius, pastLeastSlope); t < pastLeastSlope {
		a.maxT = t
		a.maxR, _ = a.radius(t)
	}
	return a, nil
}

func logRatio(s float64) float64 {
	if s == 0 {
		return 1
	}
	return math.Log1p(s) / s
}

func (a *airy) radius(t float64) (r, slope float64) {
	l := logRatio(t * t)
	return t * (l + a.balance), 2/(1+t*t) - l + a.balance
}

func (a *airy) Project(v r3.Vec) (Point, bool) {
	half := Point{X: v.Y, Y: v.Z}.times(1 / height(v)) // of length t
	t2 := half.X*half.X + half.Y*half.Y
	return half.times(logRatio(t2) + a.balance), math.Sqrt(t2) <= a.maxT+slack && finiteVec(v)
}

func (a *airy) Deproject(p Point) (r3.Vec, bool) {
	r, unit := heading(p.X, p.Y)
	r, ok := within(r, a.maxR)
	if !ok {
		return r3.Vec{}, false
	}
	low, high := r/(1+a.balance), min(r/a.balance, a.maxT) // since 0 < L ≤ 1
	t := solve(a.radius, r, low, low, high)
	return Stereographic{}.Deproject(unit.times(2 * t))
}
