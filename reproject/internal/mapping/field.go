package mapping

import (
	"image"
	"math"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// Tiles are anchored to the output grid and never change size, which keeps a pixel's bits
// the same however the work is divided. A tile and its window fit a core's second cache.
const (
	Tile       = 128
	TilePixels = Tile * Tile

	smallestPatch = 16 // below this the lattice costs more than it saves
)

// Field is the map over one tile: at its pixels' centres, or at their corners.
type Field struct {
	// X and Y are in rows of Stride. X is NaN where a point does not map, or is clear of the input.
	X, Y   []float64
	Stride int
	// Jacobian holds ∂x/∂u, ∂x/∂v, ∂y/∂u and ∂y/∂v, if the field was made with it.
	Jacobian [4][]float64
	// Shapes says, in a field of corners and in rows of Tile, how to find each pixel's outline.
	Shapes []uint8

	m     *Map
	tile  image.Rectangle
	patch patch
	fills int
	whole bool // one formula covers the tile
	// A field of corners starts half a pixel earlier and has one more point each way.
	shift  float64
	extra  int
	us, vs [Tile + kernel.Lanes]float64
}

// Shapes of a pixel in the input.
const (
	Absent   = 0
	Curved   = 1    // for a [Tracer]
	Straight = 0xff // the quadrilateral of its corners
)

// NewCentres returns a field of pixels' centres.
func NewCentres(jacobian bool) *Field {
	f := &Field{X: make([]float64, TilePixels), Y: make([]float64, TilePixels), Stride: Tile}
	if jacobian {
		for k := range f.Jacobian {
			f.Jacobian[k] = make([]float64, TilePixels)
		}
	}
	return f
}

// Fill maps a tile.
func (f *Field) Fill(m *Map, tile image.Rectangle) {
	f.m, f.tile, f.whole, f.fills = m, tile, false, f.fills+1
	whole := image.Rect(0, 0, roundUp(tile.Dx()), tile.Dy())
	if f.Shapes != nil || tile.Dx() < Tile || tile.Dy() < Tile {
		kernel.Fill(f.X, math.NaN())
		clear(f.Shapes)
	}
	switch {
	case m.projective && f.inFront():
		f.project(whole)
		f.whole = true
	case m.tolerance == 0 || m.projective:
		f.mapEach(whole)
	default:
		f.cover(whole)
	}
	for row := 0; tile.Dx() < whole.Dx() && row < tile.Dy(); row++ {
		if f.Shapes != nil {
			clear(f.Shapes[row*Tile+tile.Dx() : (row+1)*Tile])
		} else {
			kernel.Fill(f.X[row*Tile+tile.Dx():(row+1)*Tile], math.NaN())
		}
	}
	if f.Shapes != nil {
		f.finishCorners()
	}
}

// Rim returns the extremes of a field of centres, if it is so smooth that they lie on the tile's edge.
func (f *Field) Rim() (kernel.Region, bool) {
	if !f.whole || f.tile.Dx() < Tile || f.tile.Dy() < Tile {
		return kernel.Region{}, false
	}
	var x, y [4 * Tile]float64
	for i := range Tile {
		for side, k := range [4]int{i, TilePixels - 1 - i, i * Tile, i*Tile + Tile - 1} {
			x[side*Tile+i], y[side*Tile+i] = f.X[k], f.Y[k]
		}
	}
	return kernel.Bounds(x[:], y[:], kernel.Plane)
}

func roundUp(n int) int { return (n + kernel.Lanes - 1) &^ (kernel.Lanes - 1) }

// point returns the output coordinates of a column and a row of the field.
func (f *Field) point(column, row int) (u, v float64) {
	return float64(f.tile.Min.X+column) + f.shift, float64(f.tile.Min.Y+row) + f.shift
}

// inFront reports whether the input's horizon is clear of the tile.
func (f *Field) inFront() bool {
	left, bottom := f.point(-1, -1)
	right, top := f.point(Tile+kernel.Lanes, f.tile.Dy()+1)
	return min(f.m.depth(left, bottom), f.m.depth(right, bottom), f.m.depth(left, top), f.m.depth(right, top)) > 0
}

func (f *Field) project(cell image.Rectangle) {
	h, us := &f.m.homography, f.us[:roundUp(cell.Dx()+f.extra)]
	for i := range us {
		us[i], _ = f.point(i, 0)
	}
	line := [6]float64{0: h[0][0], 2: h[1][0], 4: h[2][0]}
	for row := range cell.Dy() + f.extra {
		_, v := f.point(0, row)
		line[1], line[3], line[5] = h[0][1]*v+h[0][2], h[1][1]*v+h[1][2], h[2][1]*v+h[2][2]
		first := row * f.Stride
		kernel.Homography(f.X[first:], f.Y[first:], us, &line)
		if f.Jacobian[0] == nil {
			continue
		}
		for i, u := range us {
			k, inverse := first+i, 1/(line[4]*u+line[5])
			x, y := f.X[k], f.Y[k]
			f.Jacobian[0][k], f.Jacobian[1][k] = (h[0][0]-x*h[2][0])*inverse, (h[0][1]-x*h[2][1])*inverse
			f.Jacobian[2][k], f.Jacobian[3][k] = (h[1][0]-y*h[2][0])*inverse, (h[1][1]-y*h[2][1])*inverse
		}
	}
	f.setShapes(cell, Straight)
}

// cover maps a cell by one patch, or else splits it.
func (f *Field) cover(cell image.Rectangle) {
	switch verdict := f.patch.fit(f.m, cell.Add(f.tile.Min)); {
	case verdict == fitted:
		f.interpolate(cell)
		f.whole = cell.Dx() == Tile && cell.Dy() == Tile && f.m.tables == nil
	case verdict == missed:
		for row := cell.Min.Y; f.Shapes == nil && row < cell.Max.Y; row++ {
			kernel.Fill(f.X[row*f.Stride+cell.Min.X:][:cell.Dx()], math.NaN())
		}
	case verdict == offSky && f.surelyOffSky(cell):
		for row := cell.Min.Y; row < cell.Max.Y+f.extra; row++ {
			kernel.Fill(f.X[row*f.Stride+cell.Min.X:][:cell.Dx()+f.extra], math.NaN())
		}
		f.setShapes(cell, Curved)
	case verdict == offSky || max(cell.Dx(), cell.Dy()) <= smallestPatch:
		f.mapEach(cell)
	default:
		xs := [3]int{cell.Min.X, cell.Min.X + halve(cell.Dx()), cell.Max.X}
		ys := [3]int{cell.Min.Y, cell.Min.Y + halve(cell.Dy()), cell.Max.Y}
		for k := range 4 {
			if part := image.Rect(xs[k%2], ys[k/2], xs[k%2+1], ys[k/2+1]); !part.Empty() {
				f.cover(part)
			}
		}
	}
}

// surelyOffSky spares the corners of a whole-sky map a test of each pixel.
func (f *Field) surelyOffSky(cell image.Rectangle) bool {
	out, isWCS := f.m.Out.Surface.(*model.Model)
	left, bottom := f.point(cell.Min.X, cell.Min.Y)
	right, top := f.point(cell.Max.X+f.extra-1, cell.Max.Y+f.extra-1)
	return isWCS && out.SurelyOffSky(left, bottom, right, top)
}

func halve(n int) int {
	if n <= smallestPatch {
		return n
	}
	return roundUp(n / 2)
}

func (f *Field) interpolate(cell image.Rectangle) {
	p := &f.patch
	us, vs := f.us[:cell.Dx()+f.extra], f.vs[:cell.Dy()+f.extra]
	u, v := f.point(cell.Min.X, cell.Min.Y)
	for i := range us {
		us[i] = (u + float64(i) - p.centre[0]) / p.half[0]
	}
	for j := range vs {
		vs[j] = (v + float64(j) - p.centre[1]) / p.half[1]
	}
	first := cell.Min.Y*f.Stride + cell.Min.X
	kernel.Patch(f.X[first:], f.Stride, &p.terms[0], p.degree, us, vs)
	kernel.Patch(f.Y[first:], f.Stride, &p.terms[1], p.degree, us, vs)
	for k, plane := range f.Jacobian {
		if plane != nil {
			d := p.derivative(&p.terms[k/2], k%2)
			kernel.Patch(plane[first:], f.Stride, &d, p.degree, us, vs)
		}
	}
	for j := 0; f.m.tables != nil && j < len(vs); j++ {
		for i := range us {
			f.applyTables(first + j*f.Stride + i)
		}
	}
	if f.Shapes != nil && !f.m.followsTables && p.straight(f.m) {
		f.setShapes(cell, Straight)
	} else {
		f.setShapes(cell, Curved)
	}
}

func (f *Field) applyTables(k int) {
	x, y, tables := f.X[k], f.Y[k], f.m.tables
	f.X[k], f.Y[k] = tables.ApplyTables(x, y)
	for along := 0; f.Jacobian[0] != nil && along < 2; along++ {
		dx, dy := &f.Jacobian[along][k], &f.Jacobian[2+along][k]
		x0, y0 := tables.ApplyTables(x-*dx/2, y-*dy/2)
		x1, y1 := tables.ApplyTables(x+*dx/2, y+*dy/2)
		*dx, *dy = x1-x0, y1-y0
	}
}

func (f *Field) mapEach(cell image.Rectangle) {
	for row := cell.Min.Y; row < cell.Max.Y+f.extra; row++ {
		for column := cell.Min.X; column < cell.Max.X+f.extra; column++ {
			f.mapOne(column, row)
		}
	}
	f.setShapes(cell, Curved)
}

func (f *Field) mapOne(column, row int) {
	k := row*f.Stride + column
	u, v := f.point(column, row)
	x, y, ok := f.m.At(u, v)
	if !ok {
		f.X[k] = math.NaN()
		return
	}
	f.X[k], f.Y[k] = x, y
	if f.Jacobian[0] != nil {
		for n, slope := range f.m.jacobian(u, v, x, y) {
			f.Jacobian[n][k] = slope
		}
	}
}
