package sheet

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// canvas draws through gonum/plot.
type canvas struct {
	vg     vg.Canvas
	origin r2.Vec
	scale  float64 // the canvas's units to the point
}

func (c *canvas) point(p r2.Vec) vg.Point {
	return vg.Point{X: c.length(p.X - c.origin.X), Y: c.length(p.Y - c.origin.Y)}
}

func (c *canvas) length(points float64) vg.Length { return vg.Length(points * c.scale) }

func (c *canvas) path(lines ...[]r2.Vec) (path vg.Path) {
	for _, line := range lines {
		path.Move(c.point(line[0]))
		for _, p := range line[1:] {
			path.Line(c.point(p))
		}
		if line[0] == line[len(line)-1] {
			path.Close()
		}
	}
	return path
}

func (c *canvas) stroke(p Pen, lines [][]r2.Vec) {
	dashes := make([]vg.Length, len(p.Dashes))
	for i, d := range p.Dashes {
		dashes[i] = c.length(d)
	}
	c.vg.SetColor(p.Color)
	c.vg.SetLineWidth(c.length(p.Width))
	c.vg.SetLineDash(dashes, 0)
	c.vg.Stroke(c.path(lines...))
}

func (c *canvas) fill(paint color.NRGBA, polygon []r2.Vec) {
	c.vg.SetColor(paint)
	c.vg.Fill(c.path(polygon))
}

// turned calls write with the point at which a label starts, in the label's own axes.
func (c *canvas) turned(l Label, start r2.Vec, write func(at vg.Point)) {
	c.vg.SetColor(l.Color)
	at := c.point(start)
	if l.Upright {
		c.vg.Push()
		defer c.vg.Pop()
		// On whole pixels, turned glyphs stay sharp.
		c.vg.Translate(vg.Point{X: vg.Length(math.Round(float64(at.X))), Y: vg.Length(math.Round(float64(at.Y)))})
		c.vg.Rotate(math.Pi / 2)
		at = vg.Point{}
	}
	write(at)
}

// raster is a canvas whose unit is the pixel, since vgimg takes only a whole number to the inch.
type raster struct {
	canvas
	pixels draw.Image
}

func newRaster(page r2.Box, dot float64) *raster {
	r := &raster{canvas: canvas{origin: page.Min, scale: 1 / dot}}
	size := r.point(page.Max)
	c := vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(72))
	r.vg, r.pixels = c, c.Image()
	return r
}

// image copies, where vgimg would interpolate.
func (r *raster) image(box r2.Box, im image.Image) {
	corner := r.point(r2.Vec{X: box.Min.X, Y: box.Max.Y})
	at := image.Pt(int(math.Round(float64(corner.X))), r.pixels.Bounds().Dy()-int(math.Round(float64(corner.Y))))
	draw.Draw(r.pixels, image.Rectangle{Min: at, Max: at.Add(im.Bounds().Size())}, im, im.Bounds().Min, draw.Over)
}

// text places each glyph itself, since vgimg kerns by the same pixels at every size.
func (r *raster) text(l Label, start r2.Vec) {
	r.turned(l, start, func(at vg.Point) {
		runs, _ := l.runs()
		for _, part := range runs {
			for _, glyph := range part.text {
				r.vg.FillString(face(part.size*r.scale), at.Add(vg.Point{X: r.length(part.along), Y: r.length(part.above)}), string(glyph))
				part.along += advance(glyph, part.size)
			}
		}
	})
}

func (r *raster) write(w io.Writer) error { return png.Encode(w, r.pixels) }

type svg struct {
	canvas
	document *vgsvg.Canvas
}

func newSVG(page r2.Box, zoom float64) *svg {
	c := vgsvg.New(vg.Length(zoom*page.Size().X), vg.Length(zoom*page.Size().Y))
	s := &svg{canvas: canvas{vg: c, origin: page.Min, scale: zoom}, document: c}
	s.fill(color.NRGBA{R: 255, G: 255, B: 255, A: 255}, Outline(page))
	return s
}

func (s *svg) image(box r2.Box, im image.Image) {
	s.vg.DrawImage(vg.Rectangle{Min: s.point(box.Min), Max: s.point(box.Max)}, im)
}

// text draws the glyphs as shapes, which need no font. Invisible text lies over them, to be searched and copied.
func (s *svg) text(l Label, start r2.Vec) {
	var path vg.Path
	for _, c := range l.outline() {
		switch {
		case c.isMove:
			path.Move(s.point(c.to))
		case c.control == c.to:
			path.Line(s.point(c.to))
		default:
			path.QuadTo(s.point(c.control), s.point(c.to))
		}
	}
	if s.vg.SetColor(l.Color); len(path) > 0 {
		s.vg.Fill(path)
	}
	s.turned(l, start, func(at vg.Point) { s.vg.FillString(face(l.Size*s.scale), at, l.shown()) })
}

// write mends what vgsvg writes: it calls its PNG images JPEG, and cannot make text
// invisible. A label cannot hold these patterns, as its quotation marks are escaped.
func (s *svg) write(w io.Writer) error {
	var text bytes.Buffer
	if _, err := s.document.WriteTo(&text); err != nil {
		return err
	}
	_, err := strings.NewReplacer(
		`href="data:image/jpg`, `href="data:image/png`,
		`style="font-family:Liberation Sans`, `fill-opacity="0" style="font-family:Liberation Sans,Arial,Helvetica,sans-serif`,
		`<svg width="`, `<svg stroke-linejoin="round" width="`,
	).WriteString(w, text.String())
	return err
}
