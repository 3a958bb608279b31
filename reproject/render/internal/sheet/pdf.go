package sheet

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"io"
	"slices"
	"strconv"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/gonum/spatial/r2"
)

// pdf calls the library under gonum/plot's vgpdf. That canvas knows only Windows-1252,
// which lacks the minus sign and the marks of minutes and seconds.
type pdf struct {
	document *fpdf.Fpdf
	page     r2.Box
	zoom     float64
	images   int
}

func newPDF(page r2.Box, zoom float64) *pdf {
	d := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: zoom * page.Size().X, Ht: zoom * page.Size().Y}})
	d.SetAutoPageBreak(false, 0)
	d.AddUTF8FontFromBytes("sans", "", slices.Clone(liberationsansregular.TTF)) // it writes to its copy
	d.AddPage()
	d.SetLineJoinStyle("round")
	return &pdf{document: d, page: page, zoom: zoom}
}

func (p *pdf) point(at r2.Vec) (x, y float64) {
	return p.zoom * (at.X - p.page.Min.X), p.zoom * (p.page.Max.Y - at.Y)
}

func (p *pdf) setColor(set func(r, g, b int), c color.NRGBA) {
	set(int(c.R), int(c.G), int(c.B))
	p.document.SetAlpha(float64(c.A)/255, "Normal")
}

func (p *pdf) path(lines ...[]r2.Vec) {
	for _, line := range lines {
		p.document.MoveTo(p.point(line[0]))
		for _, at := range line[1:] {
			p.document.LineTo(p.point(at))
		}
		if line[0] == line[len(line)-1] {
			p.document.ClosePath()
		}
	}
}

func (p *pdf) stroke(pen Pen, lines [][]r2.Vec) {
	p.setColor(p.document.SetDrawColor, pen.Color)
	dashes := make([]float64, len(pen.Dashes))
	for i, d := range pen.Dashes {
		dashes[i] = p.zoom * d
	}
	p.document.SetLineWidth(p.zoom * pen.Width)
	p.document.SetDashPattern(dashes, 0)
	p.path(lines...)
	p.document.DrawPath("D")
}

func (p *pdf) fill(c color.NRGBA, polygon []r2.Vec) {
	p.setColor(p.document.SetFillColor, c)
	p.path(polygon)
	p.document.DrawPath("F")
}

func (p *pdf) image(box r2.Box, im image.Image) {
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, im); err != nil {
		p.document.SetError(err)
	}
	p.images++
	name, options := strconv.Itoa(p.images), fpdf.ImageOptions{ImageType: "png", AllowNegativePosition: true}
	x, y := p.point(r2.Vec{X: box.Min.X, Y: box.Max.Y})
	p.document.SetAlpha(1, "Normal")
	p.document.RegisterImageOptionsReader(name, options, &encoded)
	p.document.ImageOptions(name, x, y, p.zoom*box.Size().X, p.zoom*box.Size().Y, false, options, 0, "")
}

func (p *pdf) text(l Label, start r2.Vec) {
	x, y := p.point(start)
	p.setColor(p.document.SetTextColor, l.Color)
	if l.Upright {
		p.document.TransformBegin()
		defer p.document.TransformEnd()
		p.document.TransformRotate(90, x, y)
	}
	runs, _ := l.runs()
	for _, r := range runs {
		p.document.SetFont("sans", "", p.zoom*r.size)
		p.document.Text(x+p.zoom*r.along, y-p.zoom*r.above, replaceRunes(r.text, lacksGlyph))
	}
}

func lacksGlyph(r rune) bool {
	glyph, err := typeface().GlyphIndex(nil, r)
	return err != nil || glyph == 0
}

func (p *pdf) write(w io.Writer) error { return p.document.Output(w) }
