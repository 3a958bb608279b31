// Package pyramid keeps binned copies of images in memory, so that a wide view need not read every pixel.
package pyramid

import (
	"context"
	"fmt"
	"image"
	"math"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

const (
	// smallestSide ends a pyramid. An image that is drawn smaller than this costs little anyway.
	smallestSide = 32
	// levelBytes is about what a level's WCS takes.
	levelBytes = 8 << 10
	// windowPixels is the most that one thread reads at once.
	windowPixels = 1 << 16
)

// Level is an image whose pixels are the means of squares of Bin×Bin of the original's.
type Level struct {
	*source.Source
	Bin int
}

// bins returns the bin of each level, from the finest.
func bins(s *source.Source, finest int) (all []int) {
	for bin := finest; ; bin *= 2 {
		if all = append(all, bin); max(s.Width, s.Height) <= 2*smallestSide*bin {
			return all
		}
	}
}

func cells(pixels, bin int) int { return (pixels + bin - 1) / bin }

// Bytes returns the memory that the levels of an image take, from a finest bin on.
func Bytes(s *source.Source, finest int) (bytes int64) {
	perPixel := int64(4)
	if s.Float64 {
		perPixel = 8
	}
	for _, bin := range bins(s, finest) {
		bytes += levelBytes + perPixel*int64(cells(s.Width, bin))*int64(cells(s.Height, bin))
	}
	return bytes
}

// Build reads the first slice of an image once, and returns its levels from the finest, whose bin is a power of two.
// Progress is told of each band of the image's rows that has been read, from several goroutines.
func Build(ctx context.Context, pool *source.Pool, s *source.Source, finest, threads int, progress func(rows int)) ([]Level, error) {
	if s.Float64 {
		return build[float64](ctx, pool, s, finest, threads, progress)
	}
	return build[float32](ctx, pool, s, finest, threads, progress)
}

func build[T kernel.Float](ctx context.Context, pool *source.Pool, s *source.Source, finest, threads int, progress func(rows int)) (levels []Level, err error) {
	original, err := pool.Describe(s)
	if err != nil {
		return nil, err
	}
	below := Level{s, 1}
	for _, bin := range bins(s, finest) {
		w := original.WCS
		if bin > 1 {
			if w, err = w.Binned(bin); err != nil {
				return nil, fmt.Errorf("%s: %w", s.Name, err)
			}
		}
		var values []T
		if err := pool.Use(below.Source, func(d *source.Data) (err error) {
			values, err = means[T](ctx, d, bin/below.Bin, threads, progress)
			return err
		}); err != nil {
			return nil, err
		}
		binned, err := source.InMemory(w, cells(s.Width, bin), cells(s.Height, bin), nil, source.Arrays[T]{Values: values})
		if err != nil {
			if len(levels) > 0 {
				break // so coarse a copy may have no pixel on the sky
			}
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		}
		binned.Name, binned.FluxScale, binned.Weight = s.Name, s.FluxScale, s.Weight
		below, progress = Level{binned, bin}, func(int) {}
		levels = append(levels, below)
	}
	return levels, s.Check()
}

// means returns the mean of the finite pixels in each square of bin×bin. A bin of 1 gives an exact copy.
func means[T kernel.Float](ctx context.Context, d *source.Data, bin, threads int, progress func(rows int)) ([]T, error) {
	whole := d.Geometry.Rect()
	width, height := cells(whole.Dx(), bin), cells(whole.Dy(), bin)
	dst := make([]T, width*height)
	band := max(1, windowPixels/(whole.Dx()*bin)) // in rows of squares
	workers := make([]adder[T], parallel.Threads(threads))
	return dst, parallel.Each(ctx, cells(height, band), threads, func(id, n int) error {
		first, end := n*band, min((n+1)*band, height)
		rows := image.Rect(0, first*bin, whole.Dx(), end*bin).Intersect(whole)
		defer progress(rows.Dy())
		return workers[id].fill(ctx, dst[first*width:end*width], d, rows, bin)
	})
}

// adder holds the buffers of one goroutine.
type adder[T kernel.Float] struct {
	window        source.Window[T]
	sums, weights []float64
}

func (a *adder[T]) fill(ctx context.Context, dst []T, d *source.Data, rows image.Rectangle, bin int) error {
	how := &source.Reading{Context: ctx}
	if bin == 1 {
		err := a.window.Load(d, rows, 0, how)
		copy(dst, a.window.Values)
		return err
	}
	a.sums, a.weights = kernel.Resize(a.sums, len(dst)), kernel.Resize(a.weights, len(dst))
	clear(a.sums)
	clear(a.weights)
	// Each value is scaled first, so that no sum overflows. The share is a power of two, and so changes no digit.
	across, width, share := rows.Dx(), cells(rows.Dx(), bin), 1/float64(bin*bin)
	for y, step := rows.Min.Y, max(1, windowPixels/across); y < rows.Max.Y; y += step {
		part := image.Rect(0, y, across, y+step).Intersect(rows)
		if err := a.window.Load(d, part, 0, how); err != nil {
			return err
		}
		for row := range part.Dy() {
			at := (y + row - rows.Min.Y) / bin * width
			addRow(a.sums[at:][:width], a.weights[at:][:width], a.window.Values[row*across:][:across], bin, share)
		}
	}
	for i := range dst {
		if dst[i] = T(math.NaN()); a.weights[i] > 0 {
			dst[i] = T(a.sums[i] / a.weights[i])
		}
	}
	return nil
}

func addRow[T kernel.Float](sums, weights []float64, row []T, bin int, share float64) {
	for cell := range sums {
		sum, count := 0.0, 0
		for _, v := range row[cell*bin : min((cell+1)*bin, len(row))] {
			if v-v == 0 {
				sum, count = sum+float64(v)*share, count+1
			}
		}
		sums[cell] += sum
		weights[cell] += float64(count) * share
	}
}
