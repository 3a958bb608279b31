// Package resample computes what one input gives one tile of the output.
package resample

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// The methods that other packages tell apart.
const (
	Nearest  = "nearest"
	Bilinear = "bilinear"
	Exact    = "exact"
	Adaptive = "adaptive"
	Drizzle  = "drizzle"
)

// Methods lists all, from the cheapest.
var Methods = []string{Nearest, Bilinear, "bicubic", "lanczos2", "lanczos3", "lanczos4", Exact, Adaptive, Drizzle}

var filters = map[string]func() *kernel.Filter{
	Nearest: kernel.Linear, Bilinear: kernel.Linear, "bicubic": kernel.Cubic,
	"lanczos2": kernel.Lanczos2, "lanczos3": kernel.Lanczos3, "lanczos4": kernel.Lanczos4,
}

// CheckMethod refuses an unknown method.
func CheckMethod(method string) error {
	if !slices.Contains(Methods, method) {
		return fmt.Errorf("unknown method %q; use one of %s", method, strings.Join(Methods, ", "))
	}
	return nil
}

// IsPoint reports whether a method samples at the pixels' centres alone.
func IsPoint(method string) bool { return filters[method] != nil }

// Smoothing returns about the share of white noise's variance that a method leaves, in pixels of areaRatio times the area.
func Smoothing(method string, areaRatio float64) float64 {
	switch method {
	case Nearest:
		return 1
	case Bilinear:
		return 0.44
	case Exact:
		return 1 / (areaRatio + 1.25)
	case Adaptive:
		return 0.19 / max(1, areaRatio)
	}
	return 0.75
}

// Settings are the same for every tile and input.
type Settings struct {
	Grid      *sphere.Geometry
	Method    string
	Flux      bool
	Tolerance float64
	// Bayer says that the inputs are Bayer frames. Drizzle takes their sites as they lie, and any other method as lattices.
	Bayer bool
	// Masks asks where in a pixel its data lie, which matters when several inputs each cover a part.
	Masks bool
	// WholeKernel blanks a point that has a blank among its taps, where otherwise the valid taps would stand for all.
	WholeKernel bool
	Drizzling
}

// Target is an input and a tile.
type Target struct {
	// Context may be nil. A tile that shrinks greatly reads many windows, and must not hold up a cancel.
	Context context.Context

	Data   *source.Data
	Bounds sphere.Ball // the input's, in the output's frame
	Adjust source.Adjust
	Tile   image.Rectangle

	// Strays, if set, are left out by drizzle.
	Strays Strays
	// Sparse says that each plane has only the sites of one colour, and blanks between them.
	Sparse bool
}

// Layer is one plane of one input over a tile, in rows of mapping.Tile.
// Where Values is NaN the others mean nothing; those that the input lacks are empty.
type Layer[T kernel.Float] struct {
	Values, Variance, Weights []T
	// Noise is the window's plane of that name, propagated as a variance is.
	Noise []T
	Flags []int64
	// Cover is the share of each pixel that has data. It is empty if the method knows of no shares, or all are 1.
	// An amount in Values is what the whole pixel would hold.
	Cover []T
	// Masks comes with Cover, if the settings ask for it. A bit is set for each of the [Points] that has data.
	Masks []uint64
	// Dropped and DroppedMasks are as Cover and Masks, for the drops of drizzle. They serve only the footprint.
	Dropped      []T
	DroppedMasks []uint64

	// precision is the weight that the noise gives, less the kernel's smoothing.
	precision []T
	// correlated is as in the window.
	correlated float64
}

func tileOf[T any](s []T, wanted bool) []T {
	if !wanted {
		return s[:0]
	}
	if cap(s) == 0 {
		return make([]T, mapping.TilePixels)
	}
	return s[:mapping.TilePixels]
}

// match gives the layer the planes that a window has.
func (l *Layer[T]) match(w *source.Window[T]) {
	l.Variance = tileOf(l.Variance, len(w.Variance) > 0)
	l.Weights = tileOf(l.Weights, len(w.Weights) > 0)
	l.Noise, l.precision = tileOf(l.Noise, len(w.Noise) > 0), tileOf(l.precision, len(w.Noise) > 0)
	l.Flags, l.correlated = tileOf(l.Flags, len(w.Flags) > 0), w.Correlated
}

// weighByNoise takes the noise into the weights, if the input is to be weighed so.
func (l *Layer[T]) weighByNoise(a *source.Adjust, method string) {
	l.allowForCorrelation(method)
	switch {
	case !a.ByNoise:
	case len(l.Weights) == 0:
		l.Weights, l.precision = l.precision, l.Weights
	default:
		kernel.Multiply(l.Weights, l.precision, 1)
	}
}

// scale multiplies the value of pixel i by a factor. Its variances and its weight follow.
func (l *Layer[T]) scale(i int, factor float64) {
	scale(l.Values, l.Variance, l.Noise, i, factor)
	if len(l.precision) > 0 {
		l.precision[i] = T(float64(l.precision[i]) / (factor * factor))
	}
}

// scaleAll is [Layer.scale] for every pixel. It overwrites the factors.
func (l *Layer[T]) scaleAll(factors []T) {
	for _, plane := range [...][]T{l.Values, l.Variance, l.Variance, l.Noise, l.Noise} {
		kernel.Multiply(plane, factors, 1)
	}
	for i := range l.precision {
		factors[i] = 1 / (factors[i] * factors[i])
	}
	kernel.Multiply(l.precision, factors, 1)
}

func scale[T kernel.Float](values, variance, noise []T, i int, factor float64) {
	values[i] = T(float64(values[i]) * factor)
	if len(variance) > 0 {
		variance[i] = T(float64(variance[i]) * factor * factor)
	}
	if len(noise) > 0 {
		noise[i] = T(float64(noise[i]) * factor * factor)
	}
}

func (l *Layer[T]) blank() {
	l.Values = tileOf(l.Values, true)
	kernel.Fill(l.Values, T(math.NaN()))
}

// MaxPlanes is the most planes that one call of Sample takes.
const MaxPlanes = 4

// Sampler resamples by one method. It keeps its buffers, and serves one goroutine.
type Sampler[T kernel.Float] interface {
	// Aim maps a tile into an input, and is false if it is sure to miss.
	Aim(Target) (bool, error)
	// Sample fills a layer for each plane from firstPlane on.
	Sample(layers []Layer[T], firstPlane int) error
	// Reaches reports whether pixel i of the tile falls on the input, blank or not.
	Reaches(i int) bool
}

// New returns a sampler for images or, if healpix, for whole HEALPix maps.
func New[T kernel.Float](s Settings, healpix bool) Sampler[T] {
	switch {
	case healpix:
		return &healpixSampler[T]{Settings: s}
	case s.Bayer && s.Method != Drizzle:
		return newBayer[T](s)
	case s.Method == Exact:
		return &exactSampler[T]{Settings: s, field: mapping.NewCorners()}
	case s.Method == Drizzle:
		return newDrizzle[T](s)
	case s.Method == Adaptive:
		return &adaptiveSampler[T]{centres: centres[T]{Settings: s}}
	}
	return &pointSampler[T]{centres: centres[T]{Settings: s}, filter: filters[s.Method]()}
}

// Scratch estimates the bytes that a sampler keeps, for windows of so many bytes a pixel.
func Scratch(method string, planes, pixelBytes int) int64 {
	const common = 3 << 20
	if IsPoint(method) {
		return common + int64(maxWindow*pixelBytes)*3/2
	}
	return 2*common + int64(min(planes, MaxPlanes))*int64(maxAreaWindow*pixelBytes+1<<20)
}

// The most pixels in one window. These never vary, as sums would then depend on the memory allowed.
const (
	maxWindow     = 160_000
	maxAreaWindow = 540_000
)

// split divides the part of r that is needed into windows of a bounded size.
// Tighten returns the smallest rectangle that holds what is needed within another.
func split(parts []image.Rectangle, r image.Rectangle, maxPixels int, tighten func(image.Rectangle) image.Rectangle) []image.Rectangle {
	if r = tighten(r); r.Empty() {
		return parts
	}
	if r.Dx()*r.Dy() <= maxPixels && max(r.Dx(), r.Dy()) < kernel.MaxReach {
		return append(parts, r)
	}
	first, second := r, r
	if r.Dx() >= r.Dy() {
		first.Max.X = (r.Min.X + r.Max.X) / 2
		second.Min.X = first.Max.X
	} else {
		first.Max.Y = (r.Min.Y + r.Max.Y) / 2
		second.Min.Y = first.Max.Y
	}
	return split(split(parts, first, maxPixels, tighten), second, maxPixels, tighten)
}

func regionOf(r image.Rectangle) kernel.Region {
	return kernel.Region{MinX: float64(r.Min.X), MaxX: float64(r.Max.X), MinY: float64(r.Min.Y), MaxY: float64(r.Max.Y)}
}

// cellsOf returns the unit cells that hold some extremes.
func cellsOf(b kernel.Region) image.Rectangle {
	floor := func(v float64) int { return int(math.Floor(max(-1<<30, min(v, 1<<30)))) }
	return image.Rectangle{Min: image.Pt(floor(b.MinX), floor(b.MinY)), Max: image.Pt(floor(b.MaxX)+1, floor(b.MaxY)+1)}
}

// coarse reports whether solid angles change enough from pixel to pixel to be taken one by one.
func coarse(out, in *sphere.Geometry) bool {
	return max(in.Scale, out.Scale) > 0.02 || (in.Cylinder != nil && in.Cylinder.Turn > 0)
}
