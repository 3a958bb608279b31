package sphere

import (
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Cylinder describes a grid whose rows repeat after a whole turn.
type Cylinder struct {
	Period float64 // in pixels
	// Turn is the period if that is a whole number and the image holds all of it, else 0.
	Turn int
	// Poles are the y of the lower and the upper pole; far off where the projection has none.
	Poles   [2]float64
	Equator float64
	axis    r3.Vec // toward the upper pole
}

// Slack is how far, in pixels, a header's rounded scale may put the seam or a pole from where it is meant to be.
const Slack = 0.24

func cylinderOf(g *Geometry) *Cylinder {
	dx, dy, ok := g.Model.Period()
	if !ok || math.Abs(dy) > 1e-9 {
		return nil
	}
	c := &Cylinder{Period: math.Abs(dx)}
	if whole := math.Round(c.Period); float64(g.Width) >= whole && math.Abs(whole-c.Period) < 2*Slack {
		c.Turn = int(whole)
	}
	y := float64(g.Height)/2 - 0.4
	var ring [3]r3.Vec
	for i := range ring {
		if ring[i], ok = g.PixelToVector(c.Period*float64(i)/3, y); !ok {
			return nil
		}
	}
	c.axis = r3.Unit(r3.Cross(r3.Sub(ring[1], ring[0]), r3.Sub(ring[2], ring[0])))
	higher, ok := g.PixelToVector(0, y+0.1)
	if !ok || math.Abs(r3.Dot(r3.Cross(higher, ring[0]), c.axis)) > 1e-12 {
		return nil // the columns are not meridians
	}
	if r3.Dot(r3.Sub(higher, ring[0]), c.axis) < 0 {
		c.axis = r3.Scale(-1, c.axis)
	}
	_, c.Equator, _ = g.VectorToPixel(r3.Unit(r3.Cross(c.axis, ring[0])))
	for i, side := range [2]float64{-1, 1} {
		_, pole, ok := g.VectorToPixel(r3.Scale(side, c.axis))
		if far := 10 * c.Period; !ok || math.Abs(pole-c.Equator) > far {
			pole = c.Equator + side*far
		}
		c.Poles[i] = pole
	}
	return c
}

// Closure returns the grid's pixels and, if it closes on itself, their repeats across the seam and the poles.
func (g *Geometry) Closure() image.Rectangle {
	r, c := g.Rect(), g.Cylinder
	if c == nil || c.Turn == 0 {
		return r
	}
	r.Min.X, r.Max.X = -c.Turn, g.Width+c.Turn
	if _, ok := c.Mirror(-1); ok {
		r.Min.Y = -g.Height
	}
	if _, ok := c.Mirror(g.Height); ok {
		r.Max.Y = 2 * g.Height
	}
	return r
}

// Mirror returns the row that continues row y across a pole, half a turn away.
// It is false for a row short of the poles, or where rows do not meet their like there.
func (c *Cylinder) Mirror(y int) (int, bool) {
	pole := c.Poles[0]
	if float64(y) > c.Equator {
		pole = c.Poles[1]
	}
	twice := math.Round(2 * pole)
	beyond := math.Abs(float64(y)-c.Equator) > math.Abs(pole-c.Equator)+Slack
	return int(twice) - y, beyond && math.Abs(twice/2-pole) < Slack
}

func (c *Cylinder) solidAngle(g *Geometry, row int) float64 {
	if mirrored, ok := c.Mirror(row); ok {
		row = mirrored
	}
	sinLatitude := func(y float64) float64 {
		if v, ok := g.PixelToVector(0, y); ok {
			return r3.Dot(v, c.axis)
		}
		return math.Copysign(1, y-c.Equator)
	}
	band := sinLatitude(float64(row)+0.5) - sinLatitude(float64(row)-0.5)
	return band * 2 * math.Pi / c.Period
}
