package proj

import "gonum.org/v1/gonum/spatial/r3"

// orthographic (SIN and NCP) projects along the direction (1, ξ, η), and shows
// the hemisphere that faces it. With no slant, R = sin ρ.
type orthographic struct{ xi, eta float64 }

func newOrthographic(pv []float64) (Projection, *refusal) {
	return &orthographic{xi: pv[1], eta: pv[2]}, nil
}

func (o *orthographic) Project(v r3.Vec) (Point, bool) {
	below := depth(v)
	p := Point{X: v.Y + o.xi*below, Y: v.Z + o.eta*below}
	return p, v.X+o.xi*v.Y+o.eta*v.Z >= -slack && finite(v.X+p.X+p.Y)
}

func (o *orthographic) Deproject(p Point) (r3.Vec, bool) {
	r2, along := p.X*p.X+p.Y*p.Y, o.xi*p.X+o.eta*p.Y
	twist := o.xi*p.Y - o.eta*p.X
	chord, ok := root(1 + 2*along - r2 - twist*twist)
	if !ok {
		return r3.Vec{}, false
	}
	below := r2 / (1 + along + chord)
	return r3.Vec{X: 1 - below, Y: p.X - o.xi*below, Z: p.Y - o.eta*below}, true
}
