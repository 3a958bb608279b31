package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// cylindricalPerspective (CYP) projects each meridian onto a cylinder of radius λ,
// from a point μ behind the axis: X = λφ, Y = (μ + λ) sin θ / (μ + cos θ).
// For μ ≤ 0 it hides the polar caps.
type cylindricalPerspective struct {
	meridian Projection // AZP, which is the same view within one meridian
	lambda   float64
	stretch  float64 // (μ + λ)/(μ + 1)
}

func newCylindricalPerspective(pv []float64) (Projection, *refusal) {
	mu, lambda := pv[1], pv[2]
	switch {
	case lambda == 0:
		return nil, &refusal{2, "cannot be 0, which leaves the cylinder no radius"}
	case mu == -lambda:
		return nil, &refusal{1, "cannot be -lambda, which puts the point of projection on the cylinder"}
	}
	meridian, refused := newZenithalPerspective([]float64{1: mu, 2: 0})
	if refused != nil {
		return nil, &refusal{1, "cannot be -1, which puts the point of projection on the equator"}
	}
	return &cylindricalPerspective{meridian: meridian, lambda: lambda, stretch: (mu + lambda) / (mu + 1)}, nil
}

func (c *cylindricalPerspective) Project(v r3.Vec) (Point, bool) {
	p, ok := c.meridian.Project(r3.Vec{X: cosLatitude(v), Z: v.Z})
	return Point{X: c.lambda * longitude(v), Y: c.stretch * p.Y}, ok && finiteVec(v)
}

func (c *cylindricalPerspective) Deproject(p Point) (r3.Vec, bool) {
	v, ok := c.meridian.Deproject(Point{Y: p.Y / c.stretch})
	if !ok || v.X < -slack {
		return r3.Vec{}, false
	}
	lon := p.X / c.lambda
	return direction(lon, v.Z, math.Abs(v.X)), finite(lon)
}

func (c *cylindricalPerspective) Period() float64 { return 2 * math.Pi * math.Abs(c.lambda) }
