// Package footprint holds the parts of the sphere that inputs cover.
package footprint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/polyline"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Footprint is the sky of one input. Its directions are in the frame of its survey.
type Footprint struct {
	Source *source.Source
	// Shape is Source described by its geometry alone, which is enough to fit a grid to.
	Shape *source.Source
	// Depth is what the input adds: 1, or its exposure.
	Depth float64
	// Ball holds it all.
	Ball sphere.Ball
	// Rings are polygons of great circles, each within 35° of its middle.
	// The footprint is where they wind around a point on balance.
	Rings [][]r3.Vec
	// Outline is the lines along which the image ends, whatever its pixels hold.
	// A closed one ends with its first point. The whole sky has none.
	Outline [][]r3.Vec

	parts      []part // an image, or the faces of a HEALPix map
	fromSurvey frame.Transform
	sides      *sides // nil unless it is in one piece
}

// part is a grid of pixels.
type part struct {
	*sphere.Geometry
	valid *mask // nil if all are
}

// Contains reports whether the input covers a direction.
func (f *Footprint) Contains(v r3.Vec) bool {
	if !f.Ball.Meets(sphere.Ball{Centre: v}) {
		return false
	}
	v = f.fromSurvey.Apply(v)
	for _, p := range f.parts {
		if x, y, ok := p.VectorToPixel(v); ok && p.holds(x, y) {
			return true
		}
	}
	return false
}

// inset returns how far inside the image a position is, in pixels.
func (p *part) inset(x, y float64) float64 {
	halfWidth, halfHeight := float64(p.Width)/2, float64(p.Height)/2
	return min(halfWidth-math.Abs(x+0.5-halfWidth), halfHeight-math.Abs(y+0.5-halfHeight))
}

func (p *part) holds(x, y float64) bool {
	// The seam and the poles of a whole sky are on its very edge.
	if p.inset(x, y) < -1e-7 {
		return false
	}
	return p.valid == nil || p.valid.at(max(0, min(int(x+0.5), p.Width-1)), max(0, min(int(y+0.5), p.Height-1)))
}

// Size returns roughly the root of the area, in radians.
func (f *Footprint) Size() float64 {
	p := f.parts[0]
	return min(1, p.Scale*math.Pi/180*math.Sqrt(float64(p.Width)*float64(p.Height)))
}

// setOutline keeps the edges that have the image on one side only, unlike a seam.
func (f *Footprint) setOutline(edges [][2]r3.Vec) {
	step := f.Size() / 1000
	f.Outline = polyline.Join(slices.DeleteFunc(edges, func(e [2]r3.Vec) bool {
		across := r3.Cross(e[0], r3.Sub(e[1], e[0]))
		if r3.Norm(across) < step/1000 {
			return true // a pole, drawn out into a line
		}
		middle, aside := r3.Unit(r3.Add(e[0], e[1])), r3.Scale(step, r3.Unit(across))
		return f.Contains(r3.Unit(r3.Add(middle, aside))) && f.Contains(r3.Unit(r3.Sub(middle, aside)))
	}))
}

// OfGrid returns the footprint of a grid of pixels, in a frame.
func OfGrid(g *sphere.Geometry, in frame.Frame) (*Footprint, error) {
	toSurvey, err := frame.NewTransform(g.Frame, in)
	if err != nil {
		return nil, err
	}
	ball, _, _ := g.Bounds()
	f := &Footprint{Depth: 1, Ball: ball.In(toSurvey), parts: []part{{Geometry: g}}}
	if f.fromSurvey, err = frame.NewTransform(in, g.Frame); err != nil {
		return nil, err
	}
	t := trace(f.parts[0], toSurvey, nil)
	if f.Rings = t.rings; t.inOnePiece {
		f.Rings[0] = append(f.Rings[0], f.Rings[0][0])
		f.Outline, f.sides = [][]r3.Vec{f.Rings[0]}, sidesOf(f.Rings[0], t.corners, t.tolerance)
	} else {
		f.setOutline(t.edges)
	}
	return f, nil
}
