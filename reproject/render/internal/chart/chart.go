// Package chart draws a grid's sky on a sheet: curves that break at seams and limbs,
// a labelled graticule, a colour bar and a legend.
package chart

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
)

// Sizes in points. With its labels and its bar, a chart fills two columns of a journal.
const (
	mostWidth, mostHeight = 400, 370
	leastSide             = 16
	tickSize, titleSize   = 8.5, 10
	noteSize              = 7 // of text on the map itself
	tickLength            = 3
	gap                   = 3
)

// Ink is the colour of frames and text.
var Ink = color.NRGBA{R: 25, G: 25, B: 25, A: 255}

var framePen = sheet.Pen{Color: Ink, Width: 0.7}

// Chart is a sheet on which a grid fills Box, whose lower left corner is the origin.
type Chart struct {
	*sheet.Sheet
	Box r2.Box
	// Dots is the size of Box in the sheet's dots.
	Dots image.Point
	// Dark says that the map is dark, so that labels on it should be pale.
	Dark bool

	grid     *sphere.Geometry
	perPixel r2.Vec // points to a pixel of the grid
	// boxed is false where the outline of the sky is frame enough.
	boxed  bool
	labels []r2.Box // the room that is taken
}

// New lays out a grid whose pixels are aspect times as high as wide.
func New(g *sphere.Geometry, aspect, dpi float64) *Chart {
	c := &Chart{Sheet: sheet.New(dpi), grid: g}
	c.Margin = 5
	width, height := float64(g.Width), float64(g.Height)*aspect
	scale := min(mostWidth/width, mostHeight/height)
	c.Box.Max = r2.Vec{X: c.Snap(max(width*scale, leastSide)), Y: c.Snap(max(height*scale, leastSide))}
	c.Dots = image.Pt(int(math.Round(c.Box.Max.X/c.Dot)), int(math.Round(c.Box.Max.Y/c.Dot)))
	c.perPixel = r2.Vec{X: c.Box.Max.X / float64(g.Width), Y: c.Box.Max.Y / float64(g.Height)}
	c.boxed = c.shareOfBorderOnSky() > 0.6
	return c
}

// LongestSide returns the most dots that a chart has along one side.
func LongestSide(dpi float64) int { return int(math.Ceil(mostWidth * dpi / 72)) }

// Place returns where a direction lies, which may be outside the box.
func (c *Chart) Place(v r3.Vec) (r2.Vec, bool) {
	x, y, ok := c.grid.VectorToPixel(v)
	return r2.Vec{X: (x + 0.5) * c.perPixel.X, Y: (y + 0.5) * c.perPixel.Y}, ok
}

// Direction returns what lies at a point, if that is on the sky.
func (c *Chart) Direction(p r2.Vec) (r3.Vec, bool) {
	return c.grid.PixelToVector(p.X/c.perPixel.X-0.5, p.Y/c.perPixel.Y-0.5)
}

// DotDirection is Direction for a dot, counted from the lower left.
func (c *Chart) DotDirection(x, y int) (r3.Vec, bool) {
	return c.Direction(r2.Vec{X: (float64(x) + 0.5) * c.Dot, Y: (float64(y) + 0.5) * c.Dot})
}

func (c *Chart) onSky(p r2.Vec) bool {
	_, ok := c.Direction(p)
	return ok
}

// at returns the point so far across and up the box.
func (c *Chart) at(across, up float64) r2.Vec {
	return r2.Vec{X: across * c.Box.Max.X, Y: up * c.Box.Max.Y}
}

// shareOfBorderOnSky looks a little inside the border, where the edge of a whole cylinder is still sky.
func (c *Chart) shareOfBorderOnSky() float64 {
	const steps, inset = 50, 0.004
	on := 0
	for i := range steps {
		t := (float64(i) + 0.5) / steps
		for _, p := range []r2.Vec{c.at(t, inset), c.at(t, 1-inset), c.at(inset, t), c.at(1-inset, t)} {
			if c.onSky(p) {
				on++
			}
		}
	}
	return float64(on) / (4 * steps)
}

// KeepBox draws the box even where the sky does not reach it.
func (c *Chart) KeepBox() { c.boxed = true }

// Title writes a line above the box and its labels.
func (c *Chart) Title(text string) {
	top := c.Box.Max.Y
	for _, taken := range c.labels {
		top = max(top, taken.Max.Y)
	}
	at := r2.Vec{X: c.Box.Center().X, Y: top + 2*gap}
	title := sheet.Label{Text: text, Size: titleSize, Color: Ink, At: at, Anchor: r2.Vec{X: 0.5}}
	c.Text(title.Shortened(mostWidth))
}
