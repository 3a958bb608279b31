package chart

import (
	"image/color"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
)

// Entry is an item of a legend: a line if its pen has a width, else a patch.
type Entry struct {
	Text  string
	Pen   sheet.Pen
	Patch color.NRGBA
}

// Legend writes centred rows below all that has been drawn.
func (c *Chart) Legend(entries []Entry) {
	const sample, spacing, rowHeight = 16, 12, 13
	y := c.Bounds().Min.Y - rowHeight + 1
	for ; len(entries) > 0; y -= rowHeight {
		var row []sheet.Label
		width := -float64(spacing)
		for _, e := range entries {
			l := sheet.Label{Text: e.Text, Size: tickSize, Color: Ink, Anchor: r2.Vec{Y: 0.5}}.Shortened(mostWidth - sample)
			needed := spacing + sample + gap + l.Width()
			if len(row) > 0 && width+needed > mostWidth {
				break
			}
			row, width = append(row, l), width+needed
		}
		x := c.Box.Center().X - width/2
		for i, l := range row {
			if e := entries[i]; e.Pen.Width > 0 {
				c.Stroke(e.Pen, []r2.Vec{{X: x, Y: y}, {X: x + sample, Y: y}})
			} else {
				patch := sheet.Outline(r2.NewBox(x+2, y-4, x+sample, y+4))
				c.Fill(e.Patch, patch)
				c.Stroke(sheet.Pen{Color: Ink, Width: 0.4}, patch)
			}
			l.At = r2.Vec{X: x + sample + gap, Y: y}
			c.Text(l)
			x = l.At.X + l.Width() + spacing
		}
		entries = entries[len(row):]
	}
}
