package engine

import (
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/section"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs"
)

// MaxOversample is the most points along a side of a pixel.
const MaxOversample = 1000

// fineGeometry returns the grid that has n×n pixels in each of the output's.
func (j *Job) fineGeometry(n int) (*sphere.Geometry, error) {
	g := j.Geometry
	if fine, isFace := g.DividedFace(n); isFace && g.Width <= MaxSide/n {
		return fine, nil
	}
	if j.WCS == nil || len(model.Of(j.WCS).Extensions()) > 0 || max(g.Width, g.Height) > MaxSide/n {
		return nil, errors.New("a grid with lookup tables, or so large a one, cannot be divided by `Options.Oversample`; use `Options.Method` exact")
	}
	axis := section.Axis{Scale: 1 / float64(n), Shift: (1 - 1/float64(n)) / 2}
	axes := []section.Axis{axis, axis}
	axes[0].Length, axes[1].Length = n*g.Width, n*g.Height
	w, err := wcs.FromHeader(section.Move(Grid{WCS: j.WCS, Width: g.Width, Height: g.Height}.Cards(), axes))
	if err != nil {
		return nil, fmt.Errorf("the output grid, divided by `Options.Oversample`: %w", err)
	}
	if g.Once {
		return sphere.NewGeometryOnce(w, axes[0].Length, axes[1].Length), nil
	}
	return sphere.NewGeometry(w, axes[0].Length, axes[1].Length), nil
}

// oversampler takes the mean of n×n points in each pixel, of those that have data. The points' errors are
// correlated, so it propagates no variance, and its noise is only what the weights imply.
type oversampler[T kernel.Float] struct {
	n      int
	flux   bool
	target resample.Target
	// points samples the fine grid, a tile of that at a time.
	points  resample.Sampler[T]
	layers  [resample.MaxPlanes]resample.Layer[T]
	sums    [resample.MaxPlanes]pointSums
	reached [mapping.TilePixels]bool
}

// pointSums holds one plane's sums for each pixel of the tile.
type pointSums struct {
	counts, values, variances []float64
	flags                     []int64
	hasWeights, hasFlags      bool
}

func newOversampler[T kernel.Float](j *Job, s resample.Settings, n int) (_ resample.Sampler[T], err error) {
	if s.Grid, err = j.fineGeometry(n); err != nil {
		return nil, err
	}
	return &oversampler[T]{n: n, flux: s.Flux, points: resample.New[T](s, false)}, nil
}

// eachFineTile aims at the tiles of the fine grid that make the target's, and visits those that meet the input.
// The corner is that of the fine tile within the target's, in points.
func (o *oversampler[T]) eachFineTile(visit func(corner, size image.Point) (more bool, err error)) error {
	whole, part := image.Rectangle{Min: o.target.Tile.Min.Mul(o.n), Max: o.target.Tile.Max.Mul(o.n)}, o.target
	for y := whole.Min.Y; y < whole.Max.Y; y += mapping.Tile {
		for x := whole.Min.X; x < whole.Max.X; x += mapping.Tile {
			part.Tile = image.Rect(x, y, x+mapping.Tile, y+mapping.Tile).Intersect(whole)
			more := true
			hit, err := o.points.Aim(part)
			if hit {
				more, err = visit(part.Tile.Min.Sub(whole.Min), part.Tile.Size())
			}
			if err != nil || !more {
				return err
			}
		}
		if err := o.target.Context.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (o *oversampler[T]) Aim(t resample.Target) (hit bool, err error) {
	o.target = t
	err = o.eachFineTile(func(_, _ image.Point) (bool, error) {
		hit = true
		return false, nil
	})
	return hit, err
}

func (o *oversampler[T]) Reaches(i int) bool { return o.reached[i] }

func zeroed[V any](plane []V) []V {
	plane = sized(plane, mapping.TilePixels, true)
	clear(plane)
	return plane
}

func (o *oversampler[T]) Sample(layers []resample.Layer[T], firstPlane int) error {
	clear(o.reached[:])
	for p := range layers {
		s := &o.sums[p]
		*s = pointSums{counts: zeroed(s.counts), values: zeroed(s.values), variances: zeroed(s.variances), flags: zeroed(s.flags)}
	}
	err := o.eachFineTile(func(corner, size image.Point) (bool, error) {
		err := o.points.Sample(o.layers[:len(layers)], firstPlane)
		for p := 0; err == nil && p < len(layers); p++ {
			o.add(&o.sums[p], &o.layers[p], corner, size)
		}
		return true, err
	})
	for p := range layers {
		o.finish(&layers[p], &o.sums[p])
	}
	return err
}

func (o *oversampler[T]) add(s *pointSums, l *resample.Layer[T], corner, size image.Point) {
	var columns [mapping.Tile]int
	for x := range size.X {
		columns[x] = (corner.X + x) / o.n
	}
	for y := range size.Y {
		row := (corner.Y + y) / o.n * mapping.Tile
		for x, column := range columns[:size.X] {
			from, to := y*mapping.Tile+x, row+column
			v := l.Values[from]
			if o.reached[to] = o.reached[to] || v == v || o.points.Reaches(from); v != v {
				continue
			}
			s.counts[to], s.values[to] = s.counts[to]+1, s.values[to]+float64(v)
			if s.hasWeights = len(l.Weights) > 0; s.hasWeights {
				s.variances[to] += 1 / float64(l.Weights[from])
			}
			if s.hasFlags = len(l.Flags) > 0; s.hasFlags {
				s.flags[to] |= l.Flags[from]
			}
		}
	}
}

func (o *oversampler[T]) finish(l *resample.Layer[T], s *pointSums) {
	const n = mapping.TilePixels
	scale := 1.0
	if o.flux { // each point holds the amount of a fine pixel
		scale = float64(o.n * o.n)
	}
	l.Values, l.Weights, l.Noise = sized(l.Values, n, true), sized(l.Weights, n, s.hasWeights), sized(l.Noise, n, s.hasWeights)
	l.Flags = sized(l.Flags, n, s.hasFlags)
	copy(l.Flags, s.flags)
	for i, count := range s.counts {
		if l.Values[i] = T(math.NaN()); count > 0 {
			l.Values[i] = T(scale * s.values[i] / count)
		}
		if s.hasWeights {
			l.Noise[i] = T(scale * scale * s.variances[i] / count)
			l.Weights[i] = 1 / l.Noise[i]
		}
	}
}
