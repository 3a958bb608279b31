package strays

import (
	"context"
	"image"
	"math"
	"unsafe"

	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// tolerance is how far the transforms may stray, in pixels. The rule allows for half a pixel and more.
const tolerance = 0.03

// maxWindow is the most pixels that are read at once.
const maxWindow = 40_000

// Judge reaches verdicts. It keeps its buffers, and serves one goroutine.
type Judge[T kernel.Float] struct {
	*Stack
	field      *mapping.Field
	samples    sphere.Samples
	candidates []int
	met        []meeting
	// coarsest is the side of the largest pixels that meet the cell, and widest the furthest that two sites lie apart.
	coarsest, widest float64

	// The window's values are a brightness, in the output's units.
	window            source.Window[T]
	variances, angles []float64

	layers  [][]T
	medians kernel.Medians[T]
	// Over the cell's tile: the median, the number of values in it, and the sum of their 1/σ.
	median    []T
	counts    []int32
	densities []float64

	// While red or blue is judged, these are green's median and its σ. Else they are empty.
	green      []T
	greenNoise []float32

	column []float64 // the stack at one place
	// judged and dropped count the pixels of one input in the cell.
	judged, dropped int
}

// meeting is an input that meets a cell's tile, in some rectangles.
type meeting struct {
	number int
	parts  []image.Rectangle
}

// ScratchBytes estimates what a judge keeps beyond [Settings.StackBytes]. It includes the least of the stack that it holds.
const ScratchBytes = 2<<20 + 12*mapping.TilePixels + leastStack

const leastStack = shallow * mapping.TilePixels * 8

// NewJudge returns one that has no stack yet.
func NewJudge[T kernel.Float]() *Judge[T] {
	const n = mapping.TilePixels
	return &Judge[T]{field: mapping.NewCentres(false), median: make([]T, n), counts: make([]int32, n), densities: make([]float64, n)}
}

// findMedian fills the median over a tile of the grid, a band of rows at a time if the stack is deep.
func (j *Judge[T]) findMedian(ctx context.Context, tile image.Rectangle, plane int) error {
	clear(j.counts)
	clear(j.densities)
	rows := mapping.Tile
	for rows > 1 && int64(len(j.candidates)*rows)*mapping.Tile*int64(unsafe.Sizeof(T(0))) > leastStack+j.StackBytes {
		rows /= 2
	}
	if len(j.layers) > 0 && len(j.layers[0]) != rows*mapping.Tile {
		j.layers = nil
	}
	for from := 0; from < mapping.TilePixels; from += rows * mapping.Tile {
		j.met, j.coarsest, j.widest = j.met[:0], 0, 0
		for _, number := range j.candidates {
			in := j.Input(number, plane)
			err := j.Pool.Use(in.Source, func(d *source.Data) error {
				parts, err := j.aim(&in, d, tile)
				if len(parts) == 0 {
					return err
				}
				layer := j.blankLayer(len(j.met), rows)
				j.met = append(j.met, meeting{number, parts})
				j.coarsest, j.widest = max(j.coarsest, d.Geometry.Scale), max(j.widest, d.Geometry.Scale*spacing(in.Sparse))
				for _, part := range parts {
					if err := j.load(ctx, &in, d, part.Inset(-1), plane); err != nil {
						return err
					}
					j.sample(layer, from, part, in.Sparse)
				}
				return nil
			})
			if err != nil {
				return err
			}
		}
		if len(j.met) < fewest {
			return nil
		}
		j.takeLowerMedians(from, rows)
	}
	return nil
}

func (j *Judge[T]) blankLayer(k, rows int) []T {
	if k == len(j.layers) {
		j.layers = append(j.layers, make([]T, rows*mapping.Tile))
	}
	kernel.Fill(j.layers[k], T(math.NaN()))
	return j.layers[k]
}

// takeLowerMedians takes the lower of two middle values, since two of four inputs may well both have a cosmic ray.
// One more value, below all others, brings that about.
func (j *Judge[T]) takeLowerMedians(from, rows int) {
	lowest := j.blankLayer(len(j.met), rows)
	for i, count := range j.counts[from:][:len(lowest)] {
		if count > 0 && count%2 == 0 {
			lowest[i] = -math.MaxFloat32
		}
	}
	for at := 0; at < len(lowest); at += kernel.StackWidth {
		j.medians.Of(j.median[from+at:], len(j.met)+1, func(k int) []T { return j.layers[k][at:] })
	}
}

// aim maps a tile of the grid into an input, and returns the rectangles of it in which the centres fall.
func (j *Judge[T]) aim(in *Input, d *source.Data, tile image.Rectangle) (parts []image.Rectangle, err error) {
	m, err := mapping.New(j.grid, d.Geometry, in.Bounds, tolerance)
	if err != nil {
		return nil, err
	}
	j.field.Fill(&m, tile)
	return j.split(nil, d.Geometry.Rect()), nil
}

// regionOf returns the positions whose nearest pixel is in a rectangle.
func regionOf(r image.Rectangle) kernel.Region {
	return kernel.Region{MinX: float64(r.Min.X) - 0.5, MaxX: float64(r.Max.X) - 0.5, MinY: float64(r.Min.Y) - 0.5, MaxY: float64(r.Max.Y) - 0.5}
}

func (j *Judge[T]) split(parts []image.Rectangle, r image.Rectangle) []image.Rectangle {
	b, found := kernel.Bounds(j.field.X, j.field.Y, regionOf(r))
	if !found {
		return parts
	}
	r = image.Rect(int(b.MinX+0.5), int(b.MinY+0.5), int(b.MaxX+0.5)+1, int(b.MaxY+0.5)+1).Intersect(r)
	first, second := r, r
	switch {
	case (r.Dx()+2)*(r.Dy()+2) <= maxWindow:
		return append(parts, r)
	case r.Dx() >= r.Dy():
		first.Max.X = (r.Min.X + r.Max.X) / 2
		second.Min.X = first.Max.X
	default:
		first.Max.Y = (r.Min.Y + r.Max.Y) / 2
		second.Min.Y = first.Max.Y
	}
	return j.split(j.split(parts, first), second)
}

// load reads a window and its variances. An amount becomes what a pixel of the output would hold at its brightness.
func (j *Judge[T]) load(ctx context.Context, in *Input, d *source.Data, rect image.Rectangle, plane int) error {
	g, w, flux := d.Geometry, &j.window, j.Rule.Flux
	// In a wide field the areas differ so much that the variances must follow them too.
	const wide = 10 // degrees
	byAngle := flux && g.Scale*float64(max(g.Width, g.Height)) > wide
	how := source.Reading{Context: ctx, Adjust: in.Adjust, PerPixel: flux, AsBrightness: flux && !byAngle}
	a := &how.Adjust
	a.Feather, a.KnownOnly, a.Unweighted, a.ByNoise = 0, true, j.Rule.Variance, !j.Rule.Variance
	a.Noise = a.ByNoise
	if err := w.Load(d, rect, plane, &how); err != nil {
		return err
	}
	n, factor := rect.Dx()*rect.Dy(), 1.0
	if flux {
		factor = j.Output.NominalSolidAngle() / g.NominalSolidAngle()
	}
	own, perOwn := w.Variance, factor*factor
	if !j.Rule.Variance {
		own, perOwn = w.Noise, perOwn*in.Frame.Noise*in.Frame.Noise
	}
	j.variances = kernel.Resize(j.variances, n)
	for i, v := range own[:n] {
		j.variances[i] = perOwn * float64(v)
	}
	for i := 0; flux && i < n; i++ {
		w.Values[i] *= T(factor)
	}
	if byAngle {
		j.angles = kernel.Resize(j.angles, n)
		g.SolidAngles(j.angles, rect.Dx(), rect)
		for i, angle := range j.angles {
			ratio := g.NominalSolidAngle() / angle
			w.Values[i], j.variances[i] = w.Values[i]*T(ratio), j.variances[i]*ratio*ratio
		}
	}
	return nil
}

// sample gives each pixel of a layer the nearest value, which neither blurs a star nor spreads a cosmic ray.
// The layer starts at a place in the tile.
func (j *Judge[T]) sample(layer []T, from int, part image.Rectangle, sparse bool) {
	values, stride, region := j.window.Values, j.window.Rect.Dx(), regionOf(part)
	densities := j.variances
	for i, v := range densities {
		densities[i] = 1 / math.Sqrt(v)
	}
	left, bottom := float64(j.window.Rect.Min.X)-0.5, float64(j.window.Rect.Min.Y)-0.5
	ys, counts, sums := j.field.Y[from:][:len(layer)], j.counts[from:][:len(layer)], j.densities[from:][:len(layer)]
	for i, x := range j.field.X[from:][:len(layer)] {
		if !region.Contains(x, ys[i]) {
			continue
		}
		x, y := x-left, ys[i]-bottom
		pixel := int(y)*stride + int(x)
		if v := values[pixel]; sparse && v != v {
			pixel = nearestSite(values[:len(densities)], stride, x, y)
		}
		if v := values[pixel]; v == v {
			layer[i], counts[i], sums[i] = v, counts[i]+1, sums[i]+densities[pixel]
		}
	}
}

// nearestSite returns the nearest of the four pixels about a position that is not blank, if there is one.
func nearestSite[T kernel.Float](values []T, stride int, x, y float64) (pixel int) {
	own := int(y)*stride + int(x)
	dx, dy := x-float64(int(x))-0.5, y-float64(int(y))-0.5
	near, far := int(math.Copysign(1, dx)), stride*int(math.Copysign(1, dy))
	if math.Abs(dx) < math.Abs(dy) {
		near, far = far, near
	}
	for _, pixel := range [...]int{own + near, own + far, own + near + far} {
		if pixel >= 0 && pixel < len(values) && values[pixel] == values[pixel] {
			return pixel
		}
	}
	return own
}

// varianceOfMedian is that at a place in the tile.
func (j *Judge[T]) varianceOfMedian(i int) float64 {
	n := int(j.counts[i])
	return combine.MedianInefficiency(n|1) * float64(n) / (j.densities[i] * j.densities[i])
}
