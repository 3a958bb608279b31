// Package model is the numerical chain behind a WCS:
//
//	pixel ⇄ distortion ⇄ linear part ⇄ plane ⇄ projection ⇄ rotation ⇄ unit vector
//
// It knows no keyword. Pixels count from 0, and vectors are in the WCS's own frame.
package model

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/proj"
)

// farthest bounds pixel offsets, so that their squares stay finite.
const farthest = 1e100

// Distortion maps a pixel's offset from the reference pixel to the pair that the linear part takes.
type Distortion interface {
	Forward(x, y float64) (u, v float64, ok bool)
	Inverse(u, v float64) (x, y float64, ok bool)
}

// Chain lists the steps of a model.
type Chain struct {
	RefPixel      [2]float64
	Distortion    Distortion // nil for none
	Linear        Matrix2    // onto the plane, in radians; not singular
	Origin        proj.Point // added after Linear
	Projection    proj.Projection
	Axes          [3]r3.Vec // the projection's x, y and z axes on the sky
	Width, Height int       // 0 if unknown
}

// Model converts between pixels and unit vectors. It is immutable.
type Model struct {
	chain    Chain
	inverse  Matrix2
	gnomonic bool
	period   float64 // of the plane's X; 0 unless cylindrical
	middle   float64 // the plane's X at the centre of the image
	cube     bool    // side faces may lie left of the first
	once     bool    // the plane is off the sky where it would show it again
	smooth   *Model
	tables   Tabulated
}

// New builds the model of a chain.
func New(c Chain) *Model {
	m := &Model{chain: c, inverse: c.Linear.Inverse(), middle: c.Origin.X}
	_, m.gnomonic = c.Projection.(proj.Gnomonic)
	if cylinder, ok := c.Projection.(proj.Cylindrical); ok {
		m.period = cylinder.Period()
	}
	if c.Width > 0 && c.Height > 0 {
		if p, ok := m.toPlane(float64(c.Width-1)/2, float64(c.Height-1)/2); ok {
			m.middle = p.X
		}
	}
	m.smooth = m
	if tables, ok := c.Distortion.(Tabulated); ok {
		c.Distortion = tables.Smooth()
		m.tables, m.smooth = tables, New(c)
	}
	return m
}

// PixelToVector returns the unit vector that a pixel looks along, if it is on the sky.
func (m *Model) PixelToVector(x, y float64) (r3.Vec, bool) {
	p, ok := m.toPlane(x, y)
	if !ok || (m.once && m.repeats(p, 0)) {
		return r3.Vec{}, false
	}
	if m.gnomonic {
		n := 1 / math.Sqrt(1+p.X*p.X+p.Y*p.Y)
		return m.toSky(r3.Vec{X: n, Y: n * p.X, Z: n * p.Y}), true
	}
	native, ok := m.chain.Projection.Deproject(p)
	return m.toSky(native), ok
}

// VectorToPixel returns the pixel that shows a unit vector, if there is one.
// Where a cylindrical projection shows it many times, this is the pixel nearest the image.
func (m *Model) VectorToPixel(v r3.Vec) (x, y float64, ok bool) {
	p, ok := m.project(m.toNative(v))
	if !ok {
		return 0, 0, false
	}
	x, y, ok = m.fromPlane(p)
	if m.period != 0 && (!ok || !m.onImage(x, y)) {
		if turns := math.RoundToEven((m.middle - p.X) / m.period); turns != 0 {
			p.X += turns * m.period
			return m.fromPlane(p)
		}
	}
	if m.cube && p.X > math.Pi/4 && p.X-m.middle > math.Pi && !m.onImage(x, y) {
		p.X -= 2 * math.Pi
		return m.fromPlane(p)
	}
	return x, y, ok
}

// EitherSide returns the model of a quadcube whose VectorToPixel finds a side face left of the
// first, if that is nearer the image. The standard allows both; wcslib always answers the right.
func (m *Model) EitherSide() *Model {
	either := *m
	if either.cube = true; m.smooth == m {
		either.smooth = &either
	}
	return &either
}

// Once returns the model whose pixels past the seam of a cylinder, or left of a quadcube's first face, are off the sky.
func (m *Model) Once() *Model {
	once := *m
	if once.once = true; m.smooth == m {
		once.smooth = &once
	}
	return &once
}

// Repeats reports whether a pixel lies past such a seam, by more than this angle in radians.
func (m *Model) Repeats(x, y, by float64) bool {
	p, ok := m.toPlane(x, y)
	return ok && m.repeats(p, by)
}

func (m *Model) repeats(p proj.Point, by float64) bool {
	return (m.period != 0 && math.Abs(p.X) > m.period/2+by) || (m.cube && p.X < -math.Pi/4-by)
}

// Axes returns the projection's x, y and z axes on the sky.
func (m *Model) Axes() [3]r3.Vec { return m.chain.Axes }

// Visible reports whether the projection shows v, even if a distortion is out of range there.
func (m *Model) Visible(v r3.Vec) bool {
	_, ok := m.project(m.toNative(v))
	return ok
}

// Homography returns the two matrices of an undistorted TAN: toPixel·v ∝ (x, y, 1), with a
// positive third component on the visible side, and toVector·(x, y, 1) is a positive multiple of v.
func (m *Model) Homography() (toPixel, toVector [3][3]float64, ok bool) {
	c := &m.chain
	if !m.gnomonic || c.Distortion != nil {
		return toPixel, toVector, false
	}
	dx, dy := m.inverse.Apply(c.Origin.X, c.Origin.Y)
	tangent := [2]float64{c.RefPixel[0] - dx, c.RefPixel[1] - dy}
	for i := range tangent {
		toPixel[i] = components(m.toSky(r3.Vec{X: tangent[i], Y: m.inverse[i][0], Z: m.inverse[i][1]}))
	}
	toPixel[2] = components(c.Axes[0])

	corner, _ := m.toPlane(0, 0)
	columns := [3]r3.Vec{
		{Y: c.Linear[0][0], Z: c.Linear[1][0]},
		{Y: c.Linear[0][1], Z: c.Linear[1][1]},
		{X: 1, Y: corner.X, Z: corner.Y},
	}
	for j, column := range columns {
		for i, value := range components(m.toSky(column)) {
			toVector[i][j] = value
		}
	}
	return toPixel, toVector, true
}

// Hemisphere returns the tangent point of a TAN, distorted or not: v is visible exactly where v·centre > 0.
func (m *Model) Hemisphere() (centre r3.Vec, ok bool) {
	return m.chain.Axes[0], m.gnomonic
}

// Period returns the pixel step of one whole turn of an undistorted cylindrical projection.
func (m *Model) Period() (dx, dy float64, ok bool) {
	dx, dy = m.inverse.Apply(m.period, 0)
	return dx, dy, m.period != 0 && m.chain.Distortion == nil
}

func (m *Model) toPlane(x, y float64) (proj.Point, bool) {
	c := &m.chain
	x, y = x-c.RefPixel[0], y-c.RefPixel[1]
	ok := inReach(x, y)
	if ok && c.Distortion != nil {
		x, y, ok = c.Distortion.Forward(x, y)
	}
	x, y = c.Linear.Apply(x, y)
	return proj.Point{X: x + c.Origin.X, Y: y + c.Origin.Y}, ok
}

func (m *Model) fromPlane(p proj.Point) (x, y float64, ok bool) {
	c := &m.chain
	x, y = m.inverse.Apply(p.X-c.Origin.X, p.Y-c.Origin.Y)
	ok = inReach(x, y)
	if ok && c.Distortion != nil {
		x, y, ok = c.Distortion.Inverse(x, y)
	}
	return x + c.RefPixel[0], y + c.RefPixel[1], ok
}

func (m *Model) project(native r3.Vec) (proj.Point, bool) {
	if m.gnomonic {
		return proj.Gnomonic{}.Project(native) // inlined
	}
	return m.chain.Projection.Project(native)
}

func (m *Model) toSky(native r3.Vec) r3.Vec {
	a := &m.chain.Axes
	return r3.Vec{
		X: native.X*a[0].X + native.Y*a[1].X + native.Z*a[2].X,
		Y: native.X*a[0].Y + native.Y*a[1].Y + native.Z*a[2].Y,
		Z: native.X*a[0].Z + native.Y*a[1].Z + native.Z*a[2].Z,
	}
}

func (m *Model) toNative(v r3.Vec) r3.Vec {
	a := &m.chain.Axes
	return r3.Vec{X: r3.Dot(a[0], v), Y: r3.Dot(a[1], v), Z: r3.Dot(a[2], v)}
}

func (m *Model) onImage(x, y float64) bool {
	return x >= -0.5 && y >= -0.5 && x <= float64(m.chain.Width)-0.5 && y <= float64(m.chain.Height)-0.5
}

// inReach is false for NaN too.
func inReach(x, y float64) bool {
	return x*x+y*y < farthest*farthest
}

func components(v r3.Vec) [3]float64 {
	return [3]float64{v.X, v.Y, v.Z}
}
