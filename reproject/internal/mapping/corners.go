package mapping

import (
	"image"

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
	kernel.Snap(f.X, f.m.snap())
	kernel.Snap(f.Y, f.m.snap())
}

func (f *Field) pin(column, row int) {
	if x := f.X[row*f.Stride+column]; x == x {
		f.mapOne(column, row)
	}
}

// snap is the distance, in input pixels, below which two edges are the same but for rounding.
func (m *Map) snap() float64 { return 1e-6 * min(1, m.Out.Scale/m.In.Scale) }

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
