package sheet

import (
	"slices"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/gonum/spatial/r2"
)

// run is a stretch of a label that has one size and one baseline.
type run struct {
	text               string
	size, along, above float64
}

// The typeface lacks some of Unicode's raised and lowered characters, so all are made from the plain ones.
var plainRunes, raisedRunes, loweredRunes = []rune("0123456789+−"), []rune("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"), []rune("₀₁₂₃₄₅₆₇₈₉₊₋")

// runs lays out the label without kerning, and returns its width too.
func (l Label) runs() (runs []run, width float64) {
	for _, glyph := range l.shown() {
		next := run{size: l.Size, along: width}
		if i := slices.Index(raisedRunes, glyph); i >= 0 {
			glyph, next.size, next.above = plainRunes[i], 0.7*l.Size, 0.36*l.Size
		} else if i := slices.Index(loweredRunes, glyph); i >= 0 {
			glyph, next.size, next.above = plainRunes[i], 0.7*l.Size, -0.15*l.Size
		}
		if len(runs) == 0 || runs[len(runs)-1].above != next.above {
			runs = append(runs, next)
		}
		runs[len(runs)-1].text += string(glyph)
		width += advance(glyph, next.size)
	}
	return runs, width
}

func advance(glyph rune, size float64) float64 {
	f := face(size)
	return float64(f.Width(string(glyph)))
}

// curve is a piece of a glyph's outline: a move, or a parabola that is pulled toward control.
type curve struct {
	isMove      bool
	control, to r2.Vec
}

// outline returns the edges of the label's glyphs on the page.
func (l Label) outline() (curves []curve) {
	const em = 2048
	var buffer sfnt.Buffer
	runs, _ := l.runs()
	start := l.start()
	for _, r := range runs {
		place := func(p fixed.Point26_6) r2.Vec {
			return r2.Add(start, l.turn(r.along+float64(p.X)/64/em*r.size, r.above-float64(p.Y)/64/em*r.size))
		}
		for _, glyph := range r.text {
			// The typeface is compiled in, and its glyph 0 stands for any that it lacks.
			index, _ := typeface().GlyphIndex(&buffer, glyph)
			segments, _ := typeface().LoadGlyph(&buffer, index, fixed.I(em), nil)
			for _, s := range segments {
				c := curve{isMove: s.Op == sfnt.SegmentOpMoveTo, control: place(s.Args[0]), to: place(s.Args[0])}
				if s.Op == sfnt.SegmentOpQuadTo {
					c.to = place(s.Args[1])
				}
				curves = append(curves, c)
			}
			r.along += advance(glyph, r.size)
		}
	}
	return curves
}

// roughOutline is outline with two straight steps for each parabola, which is enough for a halo.
func (l Label) roughOutline() (lines [][]r2.Vec) {
	for _, c := range l.outline() {
		if c.isMove {
			lines = append(lines, []r2.Vec{c.to})
			continue
		}
		line := &lines[len(lines)-1]
		if c.control != c.to {
			ends := r2.Add((*line)[len(*line)-1], c.to)
			*line = append(*line, r2.Add(r2.Scale(0.25, ends), r2.Scale(0.5, c.control)))
		}
		*line = append(*line, c.to)
	}
	return lines
}
