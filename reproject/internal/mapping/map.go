// Package mapping finds where the pixels of an output tile fall in an input.
package mapping

import (
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Map takes pixels of an output grid to pixels of an input.
type Map struct {
	Out, In   *sphere.Geometry
	transform frame.Transform
	sameFrame bool
	bounds    sphere.Ball // of the input, in the output's frame
	tolerance float64
	bend      float64 // how far an edge may stray from its chord, as a share of its length
	rounding  float64 // see snap

	// Lookup tables are rough from pixel to pixel, so the lattice leaves them out and they follow it.
	smooth sphere.Surface
	tables *model.Model
	// followsTables has edges judged by their corners, since no patch shows how the tables bend them.
	followsTables bool

	projective bool
	homography [3][3]float64
}

// New prepares a map. The bounds are the input's, in the output's frame.
// The tolerance is in input pixels; 0 maps each pixel.
func New(out, in *sphere.Geometry, bounds sphere.Ball, tolerance float64) (Map, error) {
	t, err := frame.NewTransform(out.Frame, in.Frame)
	m := Map{
		Out: out, In: in, transform: t, sameFrame: out.Frame == in.Frame,
		bounds: bounds, tolerance: tolerance, bend: usualBend, rounding: usualRounding, smooth: in.Surface,
	}
	if n := float64(out.BlocksOf); n > 0 {
		m.projective, m.homography = true, [3][3]float64{{n, 0, (n - 1) / 2}, {0, n, (n - 1) / 2}, {0, 0, 1}}
		return m, err
	}
	if in.Model != nil && in.Model.Smooth() != in.Model {
		m.smooth, m.tables = in.Model.Smooth(), in.Model
	}
	if out.Model != nil && out.Model.Smooth() != out.Model {
		m.tolerance = 0
	}
	if in.Model != nil && out.Model != nil {
		_, toVector, fromTAN := out.Model.Homography()
		toPixel, _, toTAN := in.Model.Homography()
		rotation, rigid := t.Matrix()
		if m.projective = fromTAN && toTAN && rigid; m.projective {
			m.homography = product(toPixel, product(rotation, toVector))
		}
	}
	return m, err
}

func product(a, b [3][3]float64) (c [3][3]float64) {
	for i := range c {
		for j := range c[i] {
			c[i][j] = a[i][0]*b[0][j] + a[i][1]*b[1][j] + a[i][2]*b[2][j]
		}
	}
	return c
}

// Handedness is 1 if the map keeps the sense of a turn, −1 if it mirrors it, and 0 if that is unknown.
func (m *Map) Handedness() float64 { return m.In.Handedness * m.Out.Handedness }

// At maps one point exactly.
func (m *Map) At(u, v float64) (x, y float64, ok bool) {
	if m.projective {
		h := &m.homography
		w := m.depth(u, v)
		return (h[0][0]*u + h[0][1]*v + h[0][2]) / w, (h[1][0]*u + h[1][1]*v + h[1][2]) / w, w > 0
	}
	vector, ok := m.Out.PixelToVector(u, v)
	if !ok {
		return 0, 0, false
	}
	return m.In.VectorToPixel(m.inInputFrame(vector))
}

// SurelyMisses reports whether a tile's corners show that it lies clear of a region of the input, as they can between two TAN grids.
func (m *Map) SurelyMisses(tile image.Rectangle, r kernel.Region) bool {
	if !m.projective {
		return false
	}
	left, right, below, above := true, true, true, true
	for _, u := range [2]int{tile.Min.X - 1, tile.Max.X} {
		for _, v := range [2]int{tile.Min.Y - 1, tile.Max.Y} {
			x, y, ok := m.At(float64(u), float64(v))
			if !ok {
				return false
			}
			left, right, below, above = left && x < r.MinX, right && x > r.MaxX, below && y < r.MinY, above && y > r.MaxY
		}
	}
	return left || right || below || above
}

// depth is the homography's divisor: positive on the side of the sky that the input shows.
func (m *Map) depth(u, v float64) float64 {
	return m.homography[2][0]*u + m.homography[2][1]*v + m.homography[2][2]
}

func (m *Map) inInputFrame(v r3.Vec) r3.Vec {
	if m.sameFrame {
		return v
	}
	return m.transform.Apply(v)
}

// jacobian returns ∂x/∂u, ∂x/∂v, ∂y/∂u and ∂y/∂v at a point that maps to x, y.
func (m *Map) jacobian(u, v, x, y float64) (j [4]float64) {
	j[0], j[2] = m.slope(u, v, 1, 0, x, y)
	j[1], j[3] = m.slope(u, v, 0, 1, x, y)
	return j
}

// slope is a central difference, or a one-sided one beside a limb or a cut.
func (m *Map) slope(u, v, du, dv, x, y float64) (dx, dy float64) {
	step := 1.0 / 64
	if m.In.SeenEdgeOn() { // the slope at the Sun's limb is infinite, and its mean over a pixel is not
		step = 0.5
	}
	var sides [2][2]float64
	lengths := [2]float64{math.Inf(1), math.Inf(1)}
	for i, h := range [2]float64{-step, step} {
		if px, py, ok := m.At(u+h*du, v+h*dv); ok {
			sides[i] = [2]float64{(px - x) / h, (py - y) / h}
			lengths[i] = math.Abs(sides[i][0]) + math.Abs(sides[i][1])
		}
	}
	switch {
	case lengths[0] > 2*lengths[1]:
		return sides[1][0], sides[1][1]
	case lengths[1] > 2*lengths[0]:
		return sides[0][0], sides[0][1]
	}
	return (sides[0][0] + sides[1][0]) / 2, (sides[0][1] + sides[1][1]) / 2
}
