// Package strays finds the pixels of each input that stray from the median of the stack, as cosmic rays and trails do.
// Drizzle leaves those out before it drops anything, since its drops are too sparse to be compared in the output.
//
// The median is taken on a grid that lies along the output's and is twice as fine as the finest input. That grid is
// cut into cells. A cell judges the pixels of every input whose centres lie in it, and only its verdicts are kept.
package strays

import (
	"context"
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// MaxScaleRatio is the most by which the sides of the inputs' pixels may differ.
const MaxScaleRatio = 4

// Input is one of a stack.
type Input struct {
	Source *source.Source
	Bounds sphere.Ball
	Adjust source.Adjust
	Frame  combine.Frame
	// Sparse says that each plane has only the sites of one colour, which are up to two pixels apart.
	Sparse bool
}

// Settings describe a stack and how it is judged.
type Settings struct {
	Output *sphere.Geometry
	Rule   combine.Settings
	// Finest and Coarsest are the sides of the inputs' pixels, in degrees.
	Finest, Coarsest float64
	// Sides are those of the output's pixels where the inputs lie, along x and y.
	Sides     [2]float64
	AnySparse bool
	// Colours says that the planes are a colour camera's red, green and blue.
	Colours  bool
	Index    *sphere.Index
	Input    func(number, plane int) Input
	Pool     *source.Pool
	Verdicts *Verdicts
	// Overclipped is told of an input that loses a large part of a cell, perhaps more than once and from any goroutine.
	Overclipped func(number int)
	// StackBytes is what each [Judge] may hold of the stack. It changes no verdict.
	StackBytes int64
}

// Stack is what the judges of one output grid share.
type Stack struct {
	Settings
	grid *sphere.Geometry
	zoom [2]float64 // the grid's pixels along one of the output's, in x and y
	// A cell is a tile of the grid less a halo on each side, which holds the surroundings of its outermost pixels.
	halo, step int
}

// NewStack lays out the cells.
func NewStack(settings Settings) *Stack {
	s, out := &Stack{Settings: settings}, settings.Output
	s.zoom = [2]float64{2 * s.Sides[0] / s.Finest, 2 * s.Sides[1] / s.Finest}
	s.halo = s.reach(s.Coarsest*spacing(s.AnySparse)) + 2
	s.step = mapping.Tile - 2*s.halo
	size := func(pixels, axis int) int {
		return int(math.Ceil(float64(pixels)*s.zoom[axis])) + 4*s.halo + mapping.Tile
	}
	s.grid = &sphere.Geometry{
		Surface: zoomed{out.Surface, s.zoom, float64(2 * s.halo)}, Frame: out.Frame,
		Width: size(out.Width, 0), Height: size(out.Height, 1), Scale: s.Finest / 2,
	}
	return s
}

func spacing(sparse bool) float64 {
	if sparse {
		return 2
	}
	return 1
}

// reach returns the pixels of the grid that span an angle. Pixels that differ only by their distortion have the same.
func (s *Stack) reach(degrees float64) int { return int(math.Ceil(2*degrees/s.Finest - 0.2)) }

// zoomed is a surface with smaller pixels, and a margin before them.
type zoomed struct {
	sphere.Surface
	zoom   [2]float64
	margin float64
}

func (z zoomed) PixelToVector(x, y float64) (r3.Vec, bool) {
	return z.Surface.PixelToVector((x+0.5-z.margin)/z.zoom[0]-0.5, (y+0.5-z.margin)/z.zoom[1]-0.5)
}

func (z zoomed) VectorToPixel(v r3.Vec) (x, y float64, ok bool) {
	x, y, ok = z.Surface.VectorToPixel(v)
	return (x+0.5)*z.zoom[0] + z.margin - 0.5, (y+0.5)*z.zoom[1] + z.margin - 0.5, ok
}

// cellsOver returns the cells that hold a region of the grid.
func (s *Stack) cellsOver(r kernel.Region) image.Rectangle {
	cell := func(at float64) int { return int(math.Floor((at - float64(s.halo)) / float64(s.step))) }
	return image.Rect(cell(r.MinX), cell(r.MinY), cell(r.MaxX)+1, cell(r.MaxY)+1)
}

func (s *Stack) tileOf(cell image.Point) image.Rectangle {
	return image.Rect(0, 0, mapping.Tile, mapping.Tile).Add(cell.Mul(s.step))
}

// Found is the strays of one input about one tile of the output.
type Found[T kernel.Float] struct {
	Context context.Context
	Judge   *Judge[T]
	Number  int
	Data    *source.Data
	Tile    image.Rectangle
}

// Each visits those in a rectangle of a plane.
func (f *Found[T]) Each(rect image.Rectangle, plane int, visit func(x, y int)) error {
	cells, err := f.cells(rect)
	if err != nil {
		return err
	}
	for _, cell := range cells {
		verdict, err := f.Judge.Verdicts.get(place{f.Judge.Stack, cell, plane}, func() (verdict, error) { return f.Judge.judge(f.Context, cell, plane) })
		if err != nil {
			return err
		}
		for _, r := range verdict[f.Number] {
			y := int(r.y)
			for x := max(int(r.x), rect.Min.X); y >= rect.Min.Y && y < rect.Max.Y && x < min(int(r.end), rect.Max.X); x++ {
				visit(x, y)
			}
		}
	}
	return nil
}

// cells returns those that judge the pixels of a rectangle whose drops may fall on the tile.
func (f *Found[T]) cells(rect image.Rectangle) (cells []image.Point, err error) {
	s := f.Judge.Stack
	// The tile is widened by the halo, which is wider than any drop.
	low := func(pixel, axis int) float64 { return float64(pixel)*s.zoom[axis] + float64(s.halo) }
	high := func(pixel, axis int) float64 { return float64(pixel)*s.zoom[axis] + float64(3*s.halo) }
	all := s.cellsOver(kernel.Region{MinX: low(f.Tile.Min.X, 0), MaxX: high(f.Tile.Max.X, 0), MinY: low(f.Tile.Min.Y, 1), MaxY: high(f.Tile.Max.Y, 1)})
	seen := map[image.Point]bool{}
	add := func(r image.Rectangle) {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			for x := r.Min.X; x < r.Max.X; x++ {
				if cell := image.Pt(x, y); !seen[cell] {
					seen[cell], cells = true, append(cells, cell)
				}
			}
		}
	}
	const few, stride = 12, 8
	if max(all.Dx(), all.Dy()) <= few {
		add(all)
		return cells, nil
	}
	// A tile of a much coarser output may hold far more cells than the rectangle meets.
	g := f.Data.Geometry
	toGrid, err := frame.NewTransform(g.Frame, s.grid.Frame)
	rect, margin := rect.Intersect(g.Rect()), 3*stride*g.Scale/s.grid.Scale
	for y := rect.Min.Y; err == nil && y < rect.Max.Y; y += stride {
		for x := rect.Min.X; x < rect.Max.X; x += stride {
			if v, onSky := g.PixelToVector(float64(x), float64(y)); onSky {
				if u, v, ok := s.grid.VectorToPixel(toGrid.Apply(v)); ok && math.Abs(u)+math.Abs(v) < 1e15 {
					add(s.cellsOver(kernel.Region{MinX: u - margin, MaxX: u + margin, MinY: v - margin, MaxY: v + margin}).Intersect(all))
				}
			}
		}
	}
	return cells, err
}
