package sphere

import (
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/model"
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
	Cylinder      *Cylinder // nil unless rows run along a cylinder's parallels
}

// NewGeometry describes a grid with a WCS.
func NewGeometry(w *wcs.WCS, width, height int) *Geometry {
	m := model.Of(w)
	info, _ := proj.Lookup(w.Projection())
	if info.Family == "cube" {
		m = m.EitherSide()
	}
	g := &Geometry{
		Surface: m, Model: m, Frame: w.Frame(), Width: width, Height: height,
		EqualArea: info.EqualArea && w.Distortion() == "",
	}
	if area, ok := g.localSolidAngle(float64(width-1)/2, float64(height-1)/2); ok {
		g.Scale = math.Sqrt(area) * 180 / math.Pi
	} else {
		x, y := w.Scale()
		g.Scale = math.Sqrt(x * y)
	}
	g.Cylinder = cylinderOf(g)
	return g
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
	for y := rect.Min.Y; y < rect.Max.Y; y++ {
		row := dst[(y-rect.Min.Y)*stride:][:rect.Dx()]
		for i := range row {
			if i > 0 && (g.EqualArea || g.Cylinder != nil) {
				row[i] = row[0]
			} else {
				row[i] = g.solidAngle(rect.Min.X+i, y)
			}
		}
	}
}

func (g *Geometry) solidAngle(x, y int) float64 {
	area, ok := 0.0, false
	switch {
	case g.EqualArea:
	case g.Cylinder != nil:
		area, ok = g.Cylinder.solidAngle(g, y)
	default:
		area, ok = g.localSolidAngle(float64(x), float64(y))
	}
	if !ok {
		return g.NominalSolidAngle()
	}
	return area
}

func (g *Geometry) localSolidAngle(x, y float64) (float64, bool) {
	const step = 1.0 / 16
	left, ok1 := g.PixelToVector(x-step, y)
	right, ok2 := g.PixelToVector(x+step, y)
	below, ok3 := g.PixelToVector(x, y-step)
	above, ok4 := g.PixelToVector(x, y+step)
	area := r3.Norm(r3.Cross(r3.Sub(right, left), r3.Sub(above, below))) / (4 * step * step)
	return area, ok1 && ok2 && ok3 && ok4 && area > 0
}
