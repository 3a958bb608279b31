// Package sheet collects lines, shapes, images and text, and writes them as PNG, SVG or PDF
// on a page that is just large enough. Lengths are in points before the sheet's zoom, and y runs up.
package sheet

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"io"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// The formats.
const (
	PNG = "png"
	SVG = "svg"
	PDF = "pdf"
)

// CheckFormat refuses all but the three.
func CheckFormat(format string) error {
	if format != PNG && format != SVG && format != PDF {
		return fmt.Errorf("%q is not a format of pictures; use png, svg or pdf", format)
	}
	return nil
}

// Pen says how a line is drawn.
type Pen struct {
	Color  color.NRGBA
	Width  float64
	Dashes []float64
}

// device is one format's way to draw.
type device interface {
	stroke(p Pen, lines [][]r2.Vec)
	fill(c color.NRGBA, polygon []r2.Vec)
	image(box r2.Box, im image.Image)
	text(l Label, start r2.Vec)
	write(w io.Writer) error
}

// Sheet is a drawing.
type Sheet struct {
	// Dot is the side of a PNG's pixel. An image should be made of such dots, and lie on their lattice.
	Dot float64
	// Margin is the white space around the drawing.
	Margin float64
	// Page is the least size of the page. A smaller drawing lies in its middle.
	Page r2.Vec

	zoom   float64
	bounds r2.Box
	steps  []func(device)
}

// New returns an empty sheet with so many dots to the inch. All that is drawn on it comes out zoom times as large.
func New(dpi, zoom float64) *Sheet {
	far := r2.Vec{X: math.Inf(1), Y: math.Inf(1)}
	return &Sheet{Dot: 72 / dpi / zoom, zoom: zoom, bounds: r2.Box{Min: far, Max: r2.Scale(-1, far)}}
}

// Bounds returns the box of what has been drawn.
func (s *Sheet) Bounds() r2.Box { return s.bounds }

// Size returns that of what has been drawn, with the margins.
func (s *Sheet) Size() r2.Vec {
	return r2.Add(s.bounds.Size(), r2.Vec{X: 2 * s.Margin, Y: 2 * s.Margin})
}

// span returns the ends of the page along one axis, in whole dots.
func (s *Sheet) span(low, high, least float64) (from, to float64) {
	if high-low+2*s.Margin > least {
		return s.Snap(low - s.Margin), s.Snap(high + s.Margin)
	}
	from = s.Snap((low + high - least) / 2)
	return from, from + s.Snap(least)
}

// Snap rounds a length to whole dots.
func (s *Sheet) Snap(length float64) float64 { return math.Round(length/s.Dot) * s.Dot }

func (s *Sheet) hold(points ...r2.Vec) {
	b := &s.bounds
	for _, p := range points {
		b.Min = r2.Vec{X: min(b.Min.X, p.X), Y: min(b.Min.Y, p.Y)}
		b.Max = r2.Vec{X: max(b.Max.X, p.X), Y: max(b.Max.Y, p.Y)}
	}
}

// Stroke draws lines through points. The sheet keeps the slices.
func (s *Sheet) Stroke(p Pen, lines ...[]r2.Vec) {
	for _, line := range lines {
		s.hold(line...)
	}
	if len(lines) > 0 {
		s.steps = append(s.steps, func(d device) { d.stroke(p, lines) })
	}
}

// StrokeLater draws, at this place in the order, lines that are found only when the sheet is written.
// They must lie within what else is drawn.
func (s *Sheet) StrokeLater(p Pen, find func() [][]r2.Vec) {
	s.steps = append(s.steps, func(d device) {
		if lines := find(); len(lines) > 0 {
			d.stroke(p, lines)
		}
	})
}

// Fill paints a polygon.
func (s *Sheet) Fill(c color.NRGBA, polygon []r2.Vec) {
	s.hold(polygon...)
	s.steps = append(s.steps, func(d device) { d.fill(c, polygon) })
}

// Image draws an image of the size that box has in dots.
func (s *Sheet) Image(box r2.Box, im image.Image) {
	s.hold(box.Min, box.Max)
	s.steps = append(s.steps, func(d device) { d.image(box, im) })
}

// Text draws a label. Control characters are shown as escapes.
func (s *Sheet) Text(l Label) {
	if l.Text == "" {
		return
	}
	if l.Halo.A > 0 {
		s.Stroke(Pen{Color: l.Halo, Width: l.Size / 4}, l.roughOutline()...)
	}
	box := l.Box()
	s.hold(box.Min, box.Max)
	s.steps = append(s.steps, func(d device) { d.text(l, l.start()) })
}

// Write writes the page.
func (s *Sheet) Write(ctx context.Context, w io.Writer, format string) error {
	if err := CheckFormat(format); err != nil {
		return err
	}
	var page r2.Box
	page.Min.X, page.Max.X = s.span(s.bounds.Min.X, s.bounds.Max.X, s.Page.X)
	page.Min.Y, page.Max.Y = s.span(s.bounds.Min.Y, s.bounds.Max.Y, s.Page.Y)
	var d device
	switch format {
	case PNG:
		d = newRaster(page, s.Dot)
	case SVG:
		d = newSVG(page, s.zoom)
	default:
		d = newPDF(page, s.zoom)
	}
	for _, step := range s.steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		step(d)
	}
	return d.write(w)
}

// Outline returns the closed line around a box.
func Outline(b r2.Box) []r2.Vec { return append(b.Vertices(), b.Min) }
