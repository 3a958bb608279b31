package sphere

import (
	"image"
	"math"
)

// Areas gives the solid angle of each pixel of a grid, as a multiple of the nominal one.
type Areas struct {
	g *Geometry
	// A narrow field's areas change slowly, and are interpolated in a lattice from corner to corner.
	nx, ny int
	nodes  []float64
}

// Areas measures the grid.
func (g *Geometry) Areas() *Areas {
	const widest, spacing, most = 10, 16, 64 // degrees, pixels and cells
	a := &Areas{g: g}
	if g.Cylinder != nil || g.EqualArea || g.Scale*float64(max(g.Width, g.Height)) > widest {
		return a
	}
	a.nx, a.ny = min(most, g.Width/spacing+1), min(most, g.Height/spacing+1)
	for j := range a.ny + 1 {
		for i := range a.nx + 1 {
			x, y := float64(i*g.Width)/float64(a.nx)-0.5, float64(j*g.Height)/float64(a.ny)-0.5
			area := math.Abs(g.signedSolidAngle(x, y)) / g.NominalSolidAngle()
			if !(area > 0) {
				area = 1
			}
			a.nodes = append(a.nodes, area)
		}
	}
	return a
}

// Row writes the areas of the pixels from x, y on.
func (a *Areas) Row(dst []float64, x, y int) {
	g := a.g
	if a.nodes == nil {
		g.SolidAngles(dst, len(dst), image.Rect(x, y, x+len(dst), y+1))
		for i := range dst {
			dst[i] /= g.NominalSolidAngle()
		}
		return
	}
	place := func(pixel, pixels, cells int) (int, float64) {
		at := (float64(pixel) + 0.5) * float64(cells) / float64(pixels)
		cell := max(0, min(int(at), cells-1))
		return cell, at - float64(cell)
	}
	j, down := place(y, g.Height, a.ny)
	low, high := a.nodes[j*(a.nx+1):], a.nodes[(j+1)*(a.nx+1):]
	step := float64(a.nx) / float64(g.Width)
	for n := 0; n < len(dst); {
		i, along := place(x+n, g.Width, a.nx)
		left, right := low[i]+down*(high[i]-low[i]), low[i+1]+down*(high[i+1]-low[i+1])
		for ; n < len(dst); n++ {
			dst[n] = left + along*(right-left)
			if along += step; along >= 1 && i < a.nx-1 {
				n++
				break
			}
		}
	}
}
