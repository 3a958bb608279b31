package chart

import (
	"image/color"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
)

// Entry is an item of a legend: a patch of colour, a line or a symbol drawn with a pen, or one of those on a patch.
type Entry struct {
	Text   string
	Pen    sheet.Pen
	Symbol Symbol
	Patch  color.NRGBA
}

const sampleWidth = 16

// Legend writes centred rows below all that has been drawn. An entry that is too long for a row goes on in the next.
func (c *Chart) Legend(entries []Entry) {
	const spacing = 12
	mostWidth := c.textWidth + 2*overhang
	y := c.Bounds().Min.Y - rowHeight + 1
	for len(entries) > 0 {
		var row [][]sheet.Label
		width, mostLines := -float64(spacing), 1
		for _, e := range entries {
			lines := sheet.Label{Text: e.Text, Size: tickSize, Color: Ink, Anchor: r2.Vec{Y: 0.5}}.Wrapped(mostWidth - sampleWidth - gap)
			needed := spacing + sampleWidth + gap + widest(lines)
			if len(row) > 0 && width+needed > mostWidth {
				break
			}
			row, width, mostLines = append(row, lines), width+needed, max(mostLines, len(lines))
		}
		x := c.Box.Center().X - width/2
		for i, lines := range row {
			c.sample(entries[i], r2.Vec{X: x, Y: y})
			x += sampleWidth + gap
			for n, l := range lines {
				l.At = r2.Vec{X: x, Y: y - float64(n)*(rowHeight-2)}
				c.Text(l)
			}
			x += widest(lines) + spacing
		}
		entries, y = entries[len(row):], y-2-float64(mostLines)*(rowHeight-2)
	}
}

func widest(lines []sheet.Label) (width float64) {
	for _, l := range lines {
		width = max(width, l.Width())
	}
	return width
}

// sample draws what an entry stands for, to the right of a point.
func (c *Chart) sample(e Entry, at r2.Vec) {
	left, right := at.X, at.X+sampleWidth
	if e.Patch.A > 0 {
		patch := sheet.Outline(r2.NewBox(left+2, at.Y-4, right, at.Y+4))
		c.Fill(e.Patch, patch)
		c.Stroke(sheet.Pen{Color: Ink, Width: 0.4}, patch)
		left, right = left+4, right-2
	}
	if e.Symbol != nil {
		c.Stroke(e.Pen, e.Symbol.At(r2.Vec{X: (left + right) / 2, Y: at.Y}, 2.4)...)
	} else if e.Pen.Width > 0 {
		c.Stroke(e.Pen, []r2.Vec{{X: left, Y: at.Y}, {X: right, Y: at.Y}})
	}
}
