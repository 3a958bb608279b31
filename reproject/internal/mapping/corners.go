package mapping

import (
	"bytes"
	"image"
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// NewCorners returns a field of pixels' corners. Its X and Y are moved by half a pixel,
// so that the edges of the input's pixels are whole numbers.
func NewCorners() *Field {
	const stride = Tile + kernel.Lanes
	return &Field{
		X: make([]float64, stride*(Tile+1)), Y: make([]float64, stride*(Tile+1)), Stride: stride,
		Shapes: make([]uint8, TilePixels), shift: -0.5, extra: 1,
	}
}

// Quad returns the corners of pixel i of the tile, in order.
func (f *Field) Quad(i int) (q [4]kernel.Vertex) {
	first := i/Tile*f.Stride + i%Tile
	for n, k := range [4]int{first, first + 1, first + 1 + f.Stride, first + f.Stride} {
		q[n] = kernel.Vertex{X: f.X[k], Y: f.Y[k]}
	}
	return q
}

func (f *Field) setShapes(cell image.Rectangle, shape uint8) {
	for row := cell.Min.Y; f.Shapes != nil && row < cell.Max.Y; row++ {
		kernel.Fill(f.Shapes[row*Tile+cell.Min.X:][:cell.Dx()], shape)
	}
}

func (f *Field) finishCorners() {
	if !f.m.projective && f.m.tolerance > 0 {
		// Neighbouring tiles have other patches. They must share these corners, or flux leaks between them.
		width, height := f.tile.Dx(), f.tile.Dy()
		for column := range width + 1 {
			f.pin(column, 0)
			f.pin(column, height)
		}
		for row := 1; row < height; row++ {
			f.pin(0, row)
			f.pin(width, row)
		}
	}
	if f.m.tolerance > 0 && (f.m.tables == nil || f.m.followsTables) && !f.m.In.Creased && !f.m.Out.Creased {
		f.straighten()
	}
	if !f.whole && !f.m.dwarfsInput(1) && !f.m.maySeeSolarPole() {
		f.dropUnmapped()
	}
	kernel.Snap(f.X, f.m.snap())
	kernel.Snap(f.Y, f.m.snap())
}

// dropUnmapped marks as absent the ends of each row where [Field.nearMapped] would find nothing. That spares asking for each pixel.
func (f *Field) dropUnmapped() {
	var starts, ends [Tile + 1]int // of the corners that map, by row
	for row := range starts {
		x, start := f.X[row*f.Stride:][:Tile+2], 0
		for start < len(x) && x[start] != x[start] {
			start++
		}
		for len(x) > start && x[len(x)-1] != x[len(x)-1] {
			x = x[:len(x)-1]
		}
		if starts[row], ends[row] = start, len(x); start == len(x) {
			ends[row] = 0
		}
	}
	for row := range f.tile.Dy() {
		from, to, shapes := max(row-1, 0), min(row+2, Tile)+1, f.Shapes[row*Tile:][:Tile]
		clear(shapes[:max(slices.Min(starts[from:to])-2, 0)])
		clear(shapes[min(slices.Max(ends[from:to])+1, Tile):])
	}
}

// straighten finds the pixels whose edges hardly bend, in cells where some do. That spares tracing them.
func (f *Field) straighten() {
	width, height := f.tile.Dx(), f.tile.Dy()
	// Two edges of a pixel have most often been judged with its neighbours. These hold the pixel that each comes before.
	right, above := -1, [Tile]int{}
	for i := 0; ; i++ {
		skip := bytes.IndexByte(f.Shapes[i:], Curved)
		if i += skip; skip < 0 {
			return
		}
		column, row := i%Tile, i/Tile
		k := row*f.Stride + column
		x := f.X[k]
		if x != x || !(right == i && column > 0 || f.isStraight(k, f.Stride, row, height)) ||
			!(above[column] == i && row > 0 || f.isStraight(k, 1, column, width)) {
			continue
		}
		if f.isStraight(k+1, f.Stride, row, height) && f.isStraight(k+f.Stride, 1, column, width) {
			f.Shapes[i], right, above[column] = Straight, i+1, i+Tile
		}
	}
}

// isStraight judges the edge from corner k, which is at a place in a line of so many edges, by how its neighbours turn from it.
// It is a little stricter than a [Tracer], which must agree on an edge that it shares.
func (f *Field) isStraight(k, step, place, edges int) bool {
	dx, dy := f.X[k+step]-f.X[k], f.Y[k+step]-f.Y[k]
	length := math.Sqrt(dx*dx + dy*dy)
	allowed := 0.9 * f.m.allowedBend(length, 1) * length
	holds := func(at int) bool { // the middle of a parabola is off its chord by an eighth of the second difference
		x, y := f.X[at-step]-2*f.X[at]+f.X[at+step], f.Y[at-step]-2*f.Y[at]+f.Y[at+step]
		return math.Abs(x*dy-y*dx)/8 <= allowed && 100*(x*x+y*y) < length*length
	}
	return edges > 1 && (place == 0 || holds(k)) && (place == edges-1 || holds(k+step))
}

func (f *Field) pin(column, row int) {
	if x := f.X[row*f.Stride+column]; x == x {
		f.mapOne(column, row)
	}
}

// snap is the distance, in input pixels, below which two edges are the same but for rounding.
func (m *Map) snap() float64 { return m.rounding * min(1, m.Out.Scale/m.In.Scale) }

// nearMapped reports whether a corner of pixel i or of its neighbours maps.
func (f *Field) nearMapped(i int) bool {
	for row := max(i/Tile-1, 0); row <= min(i/Tile+2, Tile); row++ {
		for _, x := range f.X[row*f.Stride+max(i%Tile-1, 0) : row*f.Stride+i%Tile+3] {
			if x == x {
				return true
			}
		}
	}
	return false
}
