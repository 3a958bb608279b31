package sphere

import (
	"image"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

// Surface lays a plane of pixels on the sphere.
type Surface interface {
	PixelToVector(x, y float64) (r3.Vec, bool)
	VectorToPixel(r3.Vec) (x, y float64, ok bool)
}

// Geometry is a grid of pixels on the sphere.
type Geometry struct {
	Surface
	Model         *model.Model // nil unless the surface is a WCS
	Frame         frame.Frame
	Width, Height int
	Scale         float64 // the side of a pixel near the middle, in degrees
	EqualArea     bool
	Distorted     bool // by a polynomial or a table
	// Handedness is 1 if x, y and the direction itself are right-handed, −1 if not, and 0 if unknown.
	Handedness float64
	Cylinder   *Cylinder // nil unless rows run along a cylinder's parallels
	// Creased says that lines on the sky may turn a corner in the plane, as at the edges of a cube.
	Creased bool
	// Once says that pixels which would show the sky again are off it.
	Once bool
	// BlocksOf, if set, says that each pixel of this output is a square of so many of its one input's.
	BlocksOf int
}

// NewGeometry describes a grid with a WCS.
func NewGeometry(w *wcs.WCS, width, height int) *Geometry {
	m := model.Of(w)
	info, _ := proj.Lookup(w.Projection())
	if info.Family == "cube" {
		m = m.EitherSide()
	}
	g := &Geometry{
		Surface: m, Model: m, Frame: w.Frame(), Width: width, Height: height, Distorted: w.Distortion() != "",
		EqualArea: info.EqualArea && w.Distortion() == "", Creased: info.Family == "cube" || info.Code == "HPX" || info.Code == "XPH",
	}
	if area := g.signedSolidAngle(float64(width-1)/2, float64(height-1)/2); area != 0 {
		g.Scale = math.Sqrt(math.Abs(area)) * 180 / math.Pi
	} else {
		x, y := w.Scale()
		g.Scale = math.Sqrt(x * y)
	}
	const across = 7
	for k := 0; k < across*across && g.Handedness == 0; k++ {
		at := (k + across*across/2) % (across * across) // the middle first
		x, y := (float64(at%across)+0.51)/across*float64(width)-0.5, (float64(at/across)+0.52)/across*float64(height)-0.5
		if area := g.signedSolidAngle(x, y); area != 0 {
			g.Handedness = math.Copysign(1, area)
		}
	}
	g.Cylinder = cylinderOf(g)
	return g
}

// NewGeometryOnce describes an output grid that shows no part of the sky twice.
func NewGeometryOnce(w *wcs.WCS, width, height int) *Geometry {
	g := NewGeometry(w, width, height)
	g.Model = g.Model.Once()
	g.Surface, g.Once = g.Model, true
	return g
}

// Repeats reports whether the grid reaches past the seam of its projection, by more than the rounding of its scale.
func (g *Geometry) Repeats() bool {
	right, top, by := float64(g.Width)-0.5, float64(g.Height)-0.5, 1e-3*g.Scale*math.Pi/180
	return g.Model.Repeats(-0.5, -0.5, by) || g.Model.Repeats(right, -0.5, by) || g.Model.Repeats(-0.5, top, by) || g.Model.Repeats(right, top, by)
}

// Rect returns the grid's pixels.
func (g *Geometry) Rect() image.Rectangle { return image.Rect(0, 0, g.Width, g.Height) }

// NominalSolidAngle is that of a pixel near the middle, in steradians.
func (g *Geometry) NominalSolidAngle() float64 {
	side := g.Scale * math.Pi / 180
	return side * side
}

// SolidAngles writes that of each pixel of rect, in steradians, into rows of dst.
// A pixel off the sky gets the nominal one.
func (g *Geometry) SolidAngles(dst []float64, stride int, rect image.Rectangle) {
	if own := g.Own(); own != g {
		own.SolidAngles(dst, stride, rect)
		for row := range rect.Dy() {
			floats.Scale(g.NominalSolidAngle()/own.NominalSolidAngle(), dst[row*stride:][:rect.Dx()])
		}
		return
	}
	for y := rect.Min.Y; y < rect.Max.Y; y++ {
		row := dst[(y-rect.Min.Y)*stride:][:rect.Dx()]
		own := len(row)
		if g.EqualArea || g.Cylinder != nil {
			own = min(own, 1)
		}
		for i := range own {
			row[i] = g.solidAngle(rect.Min.X+i, y)
		}
		for own < len(row) {
			own += copy(row[own:], row[:own])
		}
	}
}

func (g *Geometry) solidAngle(x, y int) float64 {
	area := 0.0
	switch {
	case g.EqualArea:
	case g.Cylinder != nil:
		area = g.Cylinder.solidAngle(g, y)
	default:
		area = math.Abs(g.signedSolidAngle(float64(x), float64(y)))
	}
	if !(area > 0) {
		return g.NominalSolidAngle()
	}
	return area
}

// signedSolidAngle is that of a pixel at a point, or 0 if that is off the sky.
func (g *Geometry) signedSolidAngle(x, y float64) float64 {
	const step = 1.0 / 64
	left, ok1 := g.PixelToVector(x-step, y)
	right, ok2 := g.PixelToVector(x+step, y)
	below, ok3 := g.PixelToVector(x, y-step)
	above, ok4 := g.PixelToVector(x, y+step)
	if !ok1 || !ok2 || !ok3 || !ok4 {
		return 0
	}
	return r3.Dot(r3.Cross(r3.Sub(right, left), r3.Sub(above, below)), left) / (4 * step * step)
}

// LocalScale returns the degrees that a pixel spans on the sky along x and y. Where those are within 5% of
// the WCS's own scale, or are not known, it returns that, as other programs do.
func LocalScale(w *wcs.WCS, x, y float64) (alongX, alongY float64) {
	const step = 0.01
	scales := [2]float64{}
	scales[0], scales[1] = w.Scale()
	for axis, d := range [2][2]float64{{step, 0}, {0, step}} {
		from, onSky := model.Of(w).PixelToVector(x-d[0], y-d[1])
		to, stillOnSky := model.Of(w).PixelToVector(x+d[0], y+d[1])
		if local := frame.Separation(from, to) / (2 * step); onSky && stillOnSky && local > 0 && math.Abs(local/scales[axis]-1) > 0.05 {
			scales[axis] = local
		}
	}
	return scales[0], scales[1]
}
