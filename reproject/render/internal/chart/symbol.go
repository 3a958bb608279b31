package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
)

// Symbol is the lines of a marker whose radius is about 1.
type Symbol [][]r2.Vec

// SymbolNamed returns nil for a name that it does not know.
func SymbolNamed(name string) Symbol {
	switch name {
	case "circle":
		return Symbol{polygon(24, 1, 0)}
	case "square":
		return Symbol{polygon(4, 1.25, 45)}
	case "diamond":
		return Symbol{polygon(4, 1.2, 0)}
	case "triangle":
		return Symbol{polygon(3, 1.3, 90)}
	case "plus":
		return Symbol{{{X: -1}, {X: 1}}, {{Y: -1}, {Y: 1}}}
	case "cross":
		return Symbol{{{X: -0.8, Y: -0.8}, {X: 0.8, Y: 0.8}}, {{X: -0.8, Y: 0.8}, {X: 0.8, Y: -0.8}}}
	}
	return nil
}

// polygon returns a closed regular polygon whose first corner lies at an angle, in degrees.
func polygon(corners int, radius, angle float64) (line []r2.Vec) {
	for i := range corners {
		sin, cos := math.Sincos((angle/180 + 2*float64(i)/float64(corners)) * math.Pi)
		line = append(line, r2.Vec{X: radius * cos, Y: radius * sin})
	}
	return append(line, line[0])
}

// At returns the symbol's lines about a centre.
func (s Symbol) At(centre r2.Vec, radius float64) [][]r2.Vec {
	lines := make([][]r2.Vec, len(s))
	for i, line := range s {
		lines[i] = make([]r2.Vec, len(line))
		for k, p := range line {
			lines[i][k] = r2.Add(centre, r2.Scale(radius, p))
		}
	}
	return lines
}

// Reserve keeps later text off a symbol.
func (c *Chart) Reserve(centre r2.Vec, radius float64) {
	c.symbols = append(c.symbols, grown(r2.Box{Min: centre, Max: centre}, radius, radius))
}

// NoteBeside writes small text next to a symbol, and reports whether there was room.
func (c *Chart) NoteBeside(text string, ink color.NRGBA, centre r2.Vec, radius float64) bool {
	l := sheet.Label{Text: text, Size: noteSize, Color: ink}.Shortened(130)
	var candidates []sheet.Label
	for _, side := range []r2.Vec{{X: 1}, {X: -1}, {Y: 1}, {Y: -1}} {
		l.At, l.Anchor = r2.Add(centre, r2.Scale(radius+2.5, side)), anchorFacing(side)
		if !overlapsAny(l.Box(), c.symbols) {
			candidates = append(candidates, l)
		}
	}
	return c.writeFirst(candidates)
}

func overlapsAny(b r2.Box, others []r2.Box) bool {
	for _, other := range others {
		if overlap(b, other) {
			return true
		}
	}
	return false
}
