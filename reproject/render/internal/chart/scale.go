package chart

import (
	"cmp"
	"image/color"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/polyline"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
)

// inset is how far the scale bar and the beams stand from the border of the box.
const inset = 9

// DegreesPerPoint returns the scale along the rows at a point, if that is on the sky.
func (c *Chart) DegreesPerPoint(p r2.Vec) (float64, bool) {
	const probe = 0.5
	left, okLeft := c.Direction(r2.Vec{X: p.X - probe/2, Y: p.Y})
	right, okRight := c.Direction(r2.Vec{X: p.X + probe/2, Y: p.Y})
	scale := sphere.Chord(left, right) / probe * 180 / math.Pi
	return scale, okLeft && okRight && scale > 0
}

// ScaleIsEven reports whether the scale along the rows is everywhere within 2% of that at the centre.
func (c *Chart) ScaleIsEven() bool {
	const steps = 8
	centre, _ := c.DegreesPerPoint(c.Box.Center())
	for i := range (steps + 1) * (steps + 1) {
		if scale, ok := c.DegreesPerPoint(c.at(float64(i%(steps+1))/steps, float64(i/(steps+1))/steps)); ok && math.Abs(scale/centre-1) > 0.02 {
			return false
		}
	}
	return true
}

// ScaleBar draws a bar of so many points in the lower right corner, and reports whether it fits.
// Where the box is too small to hold it, or has no corner, the bar lies below all that has been drawn.
func (c *Chart) ScaleBar(length float64, text string) bool {
	if length > c.Box.Max.X {
		return false
	}
	l := sheet.Label{Text: text, Size: tickSize, Color: Ink, Anchor: r2.Vec{X: 0.5}}.Shortened(c.textWidth)
	width := max(length, l.Width())
	at := r2.Vec{X: c.Box.Max.X - inset - width/2, Y: inset}
	if !c.boxed || c.Box.Max.Y < 60 || width+2*inset > c.Box.Max.X {
		at = r2.Vec{X: c.Box.Max.X - width/2, Y: c.Bounds().Min.Y - tickSize - 2*gap}
	}
	ink, halo := c.inkAt(at)
	bar := r2.NewBox(at.X-length/2, at.Y-0.8, at.X+length/2, at.Y+0.8)
	l.At, l.Color = r2.Vec{X: at.X, Y: at.Y + 1.3*gap}, ink
	ground := grown(bar.Union(l.Box()), 2.5, 2)
	if c.showsSky(at) {
		c.Fill(halo, sheet.Outline(ground))
	}
	c.Fill(ink, sheet.Outline(bar))
	c.Text(l)
	c.labels = append(c.labels, ground)
	return true
}

// Beam is an ellipse on the sky. Its axes are the full widths, in degrees.
type Beam struct {
	Major, Minor float64
	// Angle is that of the major axis, in degrees from Pole through east.
	Angle float64
	Pole  r3.Vec
	// Color is grey if it is not set.
	Color color.NRGBA
}

// Outline returns a beam's shape at the centre of the box, about the origin.
// It is nil if the centre is off the sky or on the pole.
func (c *Chart) Outline(b Beam) (line []r2.Vec) {
	middle := c.Box.Center()
	centre, onSky := c.Direction(middle)
	east := r3.Cross(b.Pole, centre)
	if !onSky || r3.Norm(east) < 1e-12 {
		return nil
	}
	east = r3.Unit(east)
	north := r3.Cross(centre, east)
	sinAngle, cosAngle := math.Sincos(b.Angle * math.Pi / 180)
	major := r3.Add(r3.Scale(cosAngle, north), r3.Scale(sinAngle, east))
	minor := r3.Cross(centre, major)
	for _, p := range polygon(64, math.Pi/360, 0) {
		offset := r3.Add(r3.Scale(p.X*b.Major, major), r3.Scale(p.Y*b.Minor, minor))
		sin, cos := math.Sincos(r3.Norm(offset))
		at, shown := c.Place(r3.Add(r3.Scale(cos, centre), r3.Scale(sin, r3.Unit(offset))))
		if !shown {
			return nil
		}
		line = append(line, r2.Sub(at, middle))
	}
	return line
}

// Beam draws an outline from [Chart.Outline] in the lower left corner, to the right of
// any that is there, and reports whether it fits.
func (c *Chart) Beam(b Beam, outline []r2.Vec) bool {
	extent := polyline.Bounds(outline)
	bottom := min(inset, (c.Box.Max.Y-extent.Size().Y)/2)
	corner := r2.Vec{X: cmp.Or(c.beamsEnd, inset), Y: bottom}
	shift := r2.Sub(corner, extent.Min)
	if extent = extent.Add(shift); !c.holds(extent) {
		return false
	}
	c.beamsEnd, c.labels = extent.Max.X+2*gap, append(c.labels, grown(extent, 2.5, 2.5))
	placed := Symbol{outline}.At(shift, 1)[0]
	// A white panel tells a small beam from a source.
	panel := sheet.Outline(grown(extent, 2.5, min(2.5, bottom)))
	c.Fill(color.NRGBA{R: 255, G: 255, B: 255, A: 255}, panel)
	c.Fill(cmp.Or(b.Color, color.NRGBA{R: 110, G: 110, B: 110, A: 255}), placed)
	c.Stroke(sheet.Pen{Color: Ink, Width: 0.3}, panel, placed)
	return true
}
