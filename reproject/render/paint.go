package render

import (
	"image"
	"image/color"
	"math"

	"github.com/skywarp/skywarp/reproject/render/internal/thumb"
	"github.com/skywarp/skywarp/reproject/render/internal/tone"
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = tone.Byte(opacity)
	return c
}

// These differ in lightness as well as hue, so that they print in grey.
var maskColors = [...]uint32{0x4c9f70, 0xffffff, 0x3d4460, 0xd3d7de, 0xe8833a, 0xa65fa6, 0x56b4e9, 0xf0e442}

// painter colours the values of a subject. Blank is transparent.
type painter struct {
	colors *tone.ColorMap
	scales []*tone.Scale // one, or three for red, green and blue
	tables []*tone.Table
	lupton *tone.Lupton // nil unless it mixes the three
	legend []string
}

func newPainter(palettes []palette, s *subject, thumbs []*thumb.Thumb) *painter {
	pt := &painter{colors: palettes[0].colors, lupton: palettes[0].lupton, legend: s.maskMeanings}
	for k, t := range thumbs {
		pt.scales = append(pt.scales, palettes[k].scale(t.Values))
	}
	if pt.lupton != nil && palettes[0].freeTop {
		room := pt.lupton.Headroom(len(thumbs[0].Values), func(cell int) [3]float64 { return pt.shares(thumbs, cell) })
		for _, s := range pt.scales {
			s.High = min(s.High+(room-1)*(s.High-s.Low), math.MaxFloat64/4)
		}
	}
	for _, s := range pt.scales {
		pt.tables = append(pt.tables, s.Table())
	}
	return pt
}

// color returns that of a value of a single image.
func (p *painter) color(v float64) color.RGBA {
	switch {
	case v != v:
		return color.RGBA{}
	case p.legend == nil:
		return p.colors[p.tables[0].Byte(v)]
	case v >= 0 && v < float64(len(p.legend)):
		return color.RGBA(rgb(maskColors[int(v)]))
	}
	return color.RGBA{}
}

// paintRow writes the colours of some values as RGBA bytes.
func paintRow[T float32 | float64](p *painter, dst []byte, values []T) {
	table, colors := p.tables[0], p.colors
	for i, v := range values {
		pixel := (*[4]byte)(dst[4*i:])
		if v == v && p.legend == nil { // the common case, with no call
			c := &colors[table.Byte(float64(v))]
			*pixel = [4]byte{c.R, c.G, c.B, c.A}
		} else {
			c := p.color(float64(v))
			*pixel = [4]byte{c.R, c.G, c.B, c.A}
		}
	}
}

// shares returns how far a cell of three images lies from each lower limit to the upper one. A blank is 0.
func (p *painter) shares(thumbs []*thumb.Thumb, cell int) (shares [3]float64) {
	for k, t := range thumbs {
		if v, s := t.Values[cell], p.scales[k]; v == v {
			const largest = 1e100 // so that three can be added
			shares[k] = max(-largest, min((v-s.Low)/(s.High-s.Low), largest))
		}
	}
	return shares
}

// mix returns the colour of a cell of three images. It is blank where all three are.
func (p *painter) mix(thumbs []*thumb.Thumb, cell int) color.RGBA {
	var channels [4]uint8
	for k, t := range thumbs {
		if v := t.Values[cell]; v == v {
			channels[k], channels[3] = p.tables[k].Byte(v), 255
		}
	}
	if p.lupton != nil {
		for k, level := range p.lupton.Levels(p.shares(thumbs, cell)) {
			channels[k] = tone.Byte(level)
		}
	}
	return color.RGBA{R: channels[0], G: channels[1], B: channels[2], A: channels[3]}
}

// paint returns the thumbs as an image of a size no smaller than theirs, with the first row at the bottom.
func (p *painter) paint(thumbs []*thumb.Thumb, size image.Point) *image.RGBA {
	im, cells := image.NewRGBA(image.Rectangle{Max: size}), thumbs[0].Size
	for y := range size.Y {
		row := (2*y + 1) * cells.Y / (2 * size.Y) * cells.X
		for x := range size.X {
			if cell := row + (2*x+1)*cells.X/(2*size.X); len(thumbs) == 1 {
				im.SetRGBA(x, size.Y-1-y, p.color(thumbs[0].Values[cell]))
			} else {
				im.SetRGBA(x, size.Y-1-y, p.mix(thumbs, cell))
			}
		}
	}
	return im
}
