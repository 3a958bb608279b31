package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// slantPerspective (SZP) projects from any point P onto the plane x = 1.
// Where a line through P meets the sphere, it shows the point nearer the centre.
type slantPerspective struct {
	from  r3.Vec  // P
	scale float64 // 1/(1 − Px)
	power float64 // |P|² − 1
}

func newSlantPerspective(pv []float64) (Projection, *refusal) {
	mu := pv[1]
	sinPhi, cosPhi := vmath.SincosDegrees(pv[2])
	sinTheta, cosTheta := vmath.SincosDegrees(pv[3])
	from := r3.Scale(mu, r3.Vec{X: -sinTheta, Y: -cosTheta * sinPhi, Z: cosTheta * cosPhi})
	if math.Abs(1-from.X) < slack {
		return nil, &refusal{1, "cannot be -1/sin(theta_c), which puts the point of projection in the plane"}
	}
	return &slantPerspective{from: from, scale: 1 / (1 - from.X), power: (mu - 1) * (mu + 1)}, nil
}

func (s *slantPerspective) Project(v r3.Vec) (Point, bool) {
	t := (v.X - s.from.X) * s.scale // how far v is along the ray from P to the plane
	lean := depth(v) * s.scale
	p := Point{X: (v.Y - lean*s.from.Y) / t, Y: (v.Z - lean*s.from.Z) / t}
	facing := (1 - r3.Dot(v, s.from)) * math.Copysign(1, v.X-s.from.X)
	return p, facing >= -slack && finite(v.X+p.X+p.Y)
}

func (s *slantPerspective) Deproject(p Point) (r3.Vec, bool) {
	// The ray runs along (1, a, b).
	a, b := (p.X-s.from.Y)*s.scale, (p.Y-s.from.Z)*s.scale
	r2, along := p.X*p.X+p.Y*p.Y, a*p.X+b*p.Y
	twist := (s.from.Z*p.X - s.from.Y*p.Y) * s.scale
	chord, ok := root(1 + 2*along - r2 - twist*twist)
	if !ok {
		return r3.Vec{}, false
	}
	// The depth below the plane is precise near the centre, and the way from P is far from it.
	below := r2 / (1 + along + chord)
	middle := -(s.from.X + a*s.from.Y + b*s.from.Z)
	t := (middle + chord) / (1 + a*a + b*b) * s.scale
	if middle < 0 {
		t = s.power / (middle - chord) * s.scale
	}
	lean := below * s.scale
	v := r3.Vec{X: 1 - below, Y: t*p.X + lean*s.from.Y, Z: t*p.Y + lean*s.from.Z}
	return v, t != 0 && finiteVec(v)
}
