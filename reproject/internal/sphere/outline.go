package sphere

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/frame"
)

// Outline is the part of the sky that a grid shows, in a form that is small and quick to test.
// A narrow grid is taken as the quadrilateral of its corners.
type Outline struct {
	corners [4]r3.Vec // anticlockwise as seen from outside
	wide    *wideOutline
}

type wideOutline struct {
	*Geometry
	toOwn, fromOwn frame.Transform
}

// Outline returns that of the grid in a frame that is related to its own.
func (g *Geometry) Outline(f frame.Frame) Outline {
	const widest = 5 // degrees
	var o Outline
	fromOwn, _ := frame.NewTransform(g.Frame, f)
	narrow := g.Scale*float64(max(g.Width, g.Height)) < widest && !g.Foreshortened()
	// The outline lies a quarter of a pixel in, so that tiles which abut do not overlap.
	right, top := float64(g.Width)-0.75, float64(g.Height)-0.75
	for i, corner := range [4][2]float64{{-0.25, -0.25}, {right, -0.25}, {right, top}, {-0.25, top}} {
		v, ok := g.PixelToVector(corner[0], corner[1])
		o.corners[i], narrow = fromOwn.Apply(v), narrow && ok
	}
	if !narrow {
		toOwn, _ := frame.NewTransform(f, g.Frame)
		o.wide = &wideOutline{g, toOwn, fromOwn}
	} else if o.side(0, o.corners[2]) < 0 {
		o.corners[1], o.corners[3] = o.corners[3], o.corners[1]
	}
	return o
}

// side is positive if a direction lies on the inner side of an edge. Differences keep its precision for tiny fields.
func (o *Outline) side(edge int, v r3.Vec) float64 {
	from := o.corners[edge]
	return r3.Dot(r3.Cross(r3.Sub(o.corners[(edge+1)%4], from), r3.Sub(v, from)), from)
}

// Contains reports whether a direction is inside.
func (o *Outline) Contains(v r3.Vec) bool {
	if w := o.wide; w != nil {
		x, y, ok := w.VectorToPixel(w.toOwn.Apply(v))
		return ok && x > -0.5 && y > -0.5 && x < float64(w.Width)-0.5 && y < float64(w.Height)-0.5
	}
	return o.side(0, v) >= 0 && o.side(1, v) >= 0 && o.side(2, v) >= 0 && o.side(3, v) >= 0
}

// At returns the direction at these shares of the width and the height.
func (o *Outline) At(u, v float64) (r3.Vec, bool) {
	if w := o.wide; w != nil {
		at, ok := w.PixelToVector(u*float64(w.Width)-0.5, v*float64(w.Height)-0.5)
		return w.fromOwn.Apply(at), ok
	}
	return Between(Between(o.corners[0], o.corners[1], u), Between(o.corners[3], o.corners[2], u), v), true
}

// Meets reports whether two outlines may overlap. It is sure to be right only of narrow ones.
func (o *Outline) Meets(other *Outline) bool {
	for edge := 0; edge < 8 && o.wide == nil && other.wide == nil; edge++ {
		a, b := o, other
		if edge >= 4 {
			a, b = other, o
		}
		furthest := math.Inf(-1)
		for _, corner := range b.corners {
			furthest = max(furthest, a.side(edge%4, corner))
		}
		// The outlines lie a little inside their grids, which may touch though these do not.
		if furthest < -0.01*a.side(edge%4, a.corners[(edge+2)%4]) {
			return false
		}
	}
	return true
}

// Clip returns the stretch of the short arc from a to b that is inside, as shares of its chord. It is empty unless from < to.
func (o *Outline) Clip(a, b r3.Vec) (from, to float64) {
	if o.wide != nil {
		if o.Contains(Between(a, b, 0.5)) {
			return 0, 1
		}
		return 0, 0
	}
	from, to = 0, 1
	for edge := range o.corners {
		switch atA, atB := o.side(edge, a), o.side(edge, b); {
		case atA < 0 && atB < 0:
			return 0, 0
		case atA < 0:
			from = max(from, atA/(atA-atB))
		case atB < 0:
			to = min(to, atA/(atA-atB))
		}
	}
	return from, to
}

// IsWide reports whether the grid is too wide to be taken as a quadrilateral.
func (o *Outline) IsWide() bool { return o.wide != nil }
