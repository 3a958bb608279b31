// Package chart draws a grid's sky on a sheet: curves that break at seams and limbs,
// a labelled graticule, a colour bar and a legend.
package chart

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Sizes in points. They are those of a figure whose titles are of 10 points.
const (
	leastSide           = 16
	tickSize, titleSize = 8.5, 10
	noteSize            = 7 // of text on the map itself
	tickLength          = 3
	gap                 = 3
	rowHeight           = 13
	overhang            = 30 // how far a title or a legend may reach past either side of the box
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
	// Dark says that the map is dark, so that lines on it should be pale.
	Dark bool

	ground    *image.RGBA // nil for a map that is pale everywhere
	grid      *sphere.Geometry
	textWidth float64 // the most that a title or a legend takes
	perPixel  r2.Vec  // points to a pixel of the grid
	// boxed is false where the outline of the sky is frame enough.
	boxed bool
	// The room that text takes, and that markers do.
	labels, symbols []r2.Box
	beamsEnd        float64 // where the next beam starts
}

// Layout gives a chart its size.
type Layout struct {
	DPI float64
	// Zoom enlarges text, lines and gaps. Room is the most that the box takes, before the zoom.
	Zoom float64
	Room r2.Vec
}

// LongestSide returns the most dots that a chart has along one side.
func (l Layout) LongestSide() int {
	return int(math.Ceil(max(l.Room.X, l.Room.Y) * l.Zoom * l.DPI / 72))
}

// New lays out a grid whose pixels are aspect times as high as wide.
func New(g *sphere.Geometry, aspect float64, l Layout) *Chart {
	c := &Chart{Sheet: sheet.New(l.DPI, l.Zoom), grid: g, textWidth: l.Room.X}
	c.Margin = 5
	width, height := float64(g.Width), float64(g.Height)*aspect
	scale := min(l.Room.X/width, l.Room.Y/height)
	c.Box.Max = r2.Vec{X: c.Snap(max(width*scale, leastSide)), Y: c.Snap(max(height*scale, leastSide))}
	c.Dots = image.Pt(int(math.Round(c.Box.Max.X/c.Dot)), int(math.Round(c.Box.Max.Y/c.Dot)))
	c.perPixel = r2.Vec{X: c.Box.Max.X / float64(g.Width), Y: c.Box.Max.Y / float64(g.Height)}
	c.boxed = c.shareOfBorderOnSky() > 0.6
	return c
}

// Frame returns the celestial frame of the chart's directions.
func (c *Chart) Frame() frame.Frame { return c.grid.Frame }

// Find returns where a direction lies, if the box shows it.
func (c *Chart) Find(v r3.Vec) (r2.Vec, bool) {
	p, ok := c.Place(v)
	return p, ok && c.Box.Contains(p)
}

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

// Ground draws the map's image. Text on the map is then pale where that is dark.
func (c *Chart) Ground(im *image.RGBA) {
	c.Image(c.Box, im)
	c.ground, c.Dark = im, darkShare(im, im.Rect) > 0.25
}

func darkShare(im *image.RGBA, r image.Rectangle) float64 {
	dark := 0
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			if p := im.RGBAAt(x, y); 2*int(p.R)+5*int(p.G)+int(p.B) < 8*128 {
				dark++
			}
		}
	}
	return float64(dark) / float64(max(r.Dx()*r.Dy(), 1))
}

// isDarkAt reports whether the map is mostly dark under a label at a point.
func (c *Chart) isDarkAt(p r2.Vec) bool {
	if c.ground == nil || !c.showsSky(p) {
		return false
	}
	dots := func(length float64) int { return int(length / c.Dot) }
	around := image.Rect(dots(p.X-10), c.Dots.Y-dots(p.Y+5), dots(p.X+10), c.Dots.Y-dots(p.Y-5))
	return darkShare(c.ground, around.Intersect(c.ground.Rect)) > 0.5
}

// KeepBox draws the box even where the sky does not reach it.
func (c *Chart) KeepBox() { c.boxed = true }

// Title writes a title above the box and its labels, and between them a smaller subtitle. Either may be empty.
func (c *Chart) Title(title, subtitle string) {
	top := c.Box.Max.Y
	for _, taken := range c.labels {
		top = max(top, taken.Max.Y)
	}
	l := sheet.Label{Text: subtitle, Size: tickSize, Color: Ink, Anchor: r2.Vec{X: 0.5}}
	at := r2.Vec{X: c.Box.Center().X, Y: top + 2*gap}
	if subtitle != "" {
		for _, line := range slices.Backward(l.Wrapped(c.textWidth + 2*overhang)) {
			line.At = at
			c.Text(line)
			at.Y += rowHeight
		}
	}
	l.Text, l.Size, l.At = title, titleSize, at
	c.Text(l.Shortened(c.textWidth + 2*overhang))
}
