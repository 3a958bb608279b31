package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// zenithalPerspective (AZP) projects from (−μ, 0, 0) onto a plane tilted by γ about the X axis.
// Where a ray meets the sphere twice, it shows the point nearer the centre.
type zenithalPerspective struct {
	mu, sinGamma, cosGamma float64
	horizon                float64 // the least visible x
}

func newZenithalPerspective(pv []float64) (Projection, *refusal) {
	a := &zenithalPerspective{mu: pv[1], horizon: math.Inf(-1)}
	a.sinGamma, a.cosGamma = vmath.SincosDegrees(pv[2])
	if a.mu == -1 {
		return nil, &refusal{1, "cannot be -1, which puts the point of projection in the plane"}
	}
	if a.cosGamma == 0 {
		return nil, &refusal{2, "cannot be ±90°, which turns the plane edge on"}
	}
	if math.Abs(a.mu) > 1 {
		a.horizon = -1/a.mu - slack
	}
	return a, nil
}

func (a *zenithalPerspective) Project(v r3.Vec) (Point, bool) {
	ahead := a.mu + v.X
	if v.X < -0.5 {
		ahead = a.mu - 1 + height(v)
	}
	k := (a.mu + 1) / (ahead*a.cosGamma - v.Z*a.sinGamma)
	p := Point{X: k * a.cosGamma * v.Y, Y: k * v.Z}
	// Rounding alone decides the direction of a ray that is magnified more than this.
	const mostMagnified = 1e15
	return p, k*a.cosGamma > 0 && math.Abs(k) < mostMagnified && v.X >= a.horizon && finiteVec(v)
}

func (a *zenithalPerspective) Deproject(p Point) (r3.Vec, bool) {
	// The ray (−μ, 0, 0) + t·d meets the sphere at the roots of a quadratic in t.
	d := r3.Vec{X: a.mu + 1 + p.Y*a.sinGamma, Y: p.X, Z: p.Y * a.cosGamma}
	across := d.Y*d.Y + d.Z*d.Z
	length2 := d.X*d.X + across
	power := (a.mu - 1) * (a.mu + 1)
	chord, ok := root((d.X*d.X - power*across) / length2)
	if !ok {
		return r3.Vec{}, false
	}
	chord = math.Copysign(chord*math.Sqrt(length2), a.mu+1)
	middle := a.mu * d.X
	t := (middle + chord) / length2
	if middle*chord < 0 {
		t = power / (middle - chord) // the same root, without the cancellation
	}
	v := r3.Vec{X: (d.X*chord - a.mu*across) / length2, Y: t * d.Y, Z: t * d.Z}
	return v, t > 0 && finiteVec(v)
}
