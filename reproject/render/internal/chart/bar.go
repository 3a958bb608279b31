package chart

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
)

// Bar is the key to a scale of colours.
type Bar struct {
	Title     string
	Low, High float64
	// Height returns how far up the bar a value lies, from 0 to 1, and Color what is shown there.
	Height func(value float64) float64
	Color  func(height float64) color.RGBA
	// Whole keeps the ticks to whole numbers.
	Whole bool
}

const barThickness = 9

// Bar draws a colour bar as tall as the box, to the right of all that has been drawn.
// A strip has too little height for that, so its bar lies below it.
func (c *Chart) Bar(b Bar) {
	if size := c.Box.Max; size.Y < 110 && size.X > 2.2*size.Y {
		c.barBelow(b)
		return
	}
	left := c.Snap(max(c.Bounds().Max.X, c.Box.Max.X+6) + 4)
	box := r2.NewBox(left, 0, left+max(c.Snap(barThickness), c.Dot), c.Box.Max.Y)
	c.ramp(box, func(p r2.Vec) color.RGBA { return b.Color(p.Y) })
	ticks, factor := b.ticks(box.Max.Y, max(11, min(30, box.Max.Y/8)))
	for _, t := range ticks {
		at := r2.Vec{X: box.Max.X, Y: t.height}
		c.Stroke(framePen, []r2.Vec{at, {X: at.X + tickLength, Y: at.Y}})
		at.X += tickLength + gap
		c.Text(sheet.Label{Text: t.text, Size: tickSize, Color: Ink, At: at, Anchor: r2.Vec{Y: 0.5}})
	}
	title := sheet.Label{Text: b.Title, Size: titleSize, Color: Ink, Anchor: r2.Vec{X: 0.5, Y: 1}, Upright: true}
	at := r2.Vec{X: c.Bounds().Max.X + 2*gap, Y: box.Center().Y}
	for _, line := range title.Wrapped(max(box.Max.Y+overhang, 110)) {
		line.At = at
		c.Text(line)
		at.X += rowHeight
	}
	c.Text(sheet.Label{Text: factor, Size: tickSize, Color: Ink, At: r2.Vec{X: left, Y: box.Max.Y + 2*gap}})
}

func (c *Chart) barBelow(b Bar) {
	length := c.Snap(max(0.6*c.Box.Max.X, min(c.Box.Max.X, 160)))
	left, top := c.Snap((c.Box.Max.X-length)/2), c.Snap(c.Bounds().Min.Y-2*gap)
	box := r2.NewBox(left, top-max(c.Snap(barThickness-2), c.Dot), left+length, top)
	c.ramp(box, func(p r2.Vec) color.RGBA { return b.Color(p.X) })
	label := sheet.Label{Size: tickSize, Color: Ink, Anchor: r2.Vec{X: 0.5, Y: 1}}
	// Side by side, the ticks need as much room as their widest label.
	var ticks []tick
	var factor string
	for room, needed := 0.0, 26.0; room < needed; {
		room = needed
		ticks, factor = b.ticks(length, room)
		for _, t := range ticks {
			label.Text = t.text
			needed = max(needed, label.Width()+2*gap)
		}
	}
	for _, t := range ticks {
		at := r2.Vec{X: left + t.height, Y: box.Min.Y}
		c.Stroke(framePen, []r2.Vec{at, {X: at.X, Y: at.Y - tickLength}})
		label.Text, label.At = t.text, r2.Vec{X: at.X, Y: at.Y - tickLength - gap}
		c.Text(label)
	}
	c.Text(sheet.Label{Text: factor, Size: tickSize, Color: Ink, At: r2.Vec{X: box.Max.X + 2*gap, Y: box.Center().Y}, Anchor: r2.Vec{Y: 0.5}})
	label.Text, label.Size = b.Title, titleSize
	for _, line := range label.Wrapped(c.textWidth) {
		line.At = r2.Vec{X: box.Center().X, Y: c.Bounds().Min.Y - 1.5*gap}
		c.Text(line)
	}
}

// ramp fills a framed box with the colours of places so far across and up it.
func (c *Chart) ramp(box r2.Box, shade func(r2.Vec) color.RGBA) {
	width, height := math.Round(box.Size().X/c.Dot), math.Round(box.Size().Y/c.Dot)
	im := image.NewRGBA(image.Rect(0, 0, int(width), int(height)))
	for y := range im.Rect.Dy() {
		for x := range im.Rect.Dx() {
			im.SetRGBA(x, y, shade(r2.Vec{X: (float64(x) + 0.5) / width, Y: 1 - (float64(y)+0.5)/height}))
		}
	}
	c.Image(box, im)
	c.Stroke(framePen, sheet.Outline(box))
}
