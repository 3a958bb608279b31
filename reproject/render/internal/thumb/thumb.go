// Package thumb shrinks an input to the size of a picture, in bounded memory.
package thumb

import (
	"context"
	"image"
	"math"
	"sync"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

const (
	// Memory is what an input may keep resident while it is read.
	Memory = 48 << 20
	// A window has at most so many pixels, and so many in a row.
	windowPixels, windowWidth = 1 << 17, 1 << 14
	bandRows                  = 8
)

// Thumb is a small image. Its first row is the lowest, and blank is NaN.
type Thumb struct {
	Size   image.Point
	Values []float64
}

// Options says how to shrink.
type Options struct {
	// Pick takes the pixel at the middle of each cell, for values that must not be mixed.
	Pick bool
	// Part is the rectangle to shrink. If it is empty, that is the whole image.
	Part     image.Rectangle
	Collapse *Collapse
	Threads  int
	Progress func(done, total int)
}

// Shrink returns the mean, by area, of the finite pixels in each cell. The size is at most the image's.
func Shrink(ctx context.Context, s *source.Source, size image.Point, o Options) (*Thumb, error) {
	pool := source.NewPool(Memory)
	defer pool.Close()
	if o.Part.Empty() {
		o.Part = image.Rect(0, 0, s.Width, s.Height)
	}
	t := &Thumb{Size: size, Values: make([]float64, size.X*size.Y)}
	err := pool.Use(s, func(d *source.Data) error {
		var mu sync.Mutex
		done, bands := 0, (size.Y+bandRows-1)/bandRows
		workers := make([]worker, parallel.Threads(o.Threads))
		return parallel.Each(ctx, bands, o.Threads, func(id, band int) error {
			w := &workers[id]
			w.data, w.columns, w.rows = d, axis{o.Part.Dx(), size.X, o.Pick}, axis{o.Part.Dy(), size.Y, o.Pick}
			w.origin, w.collapse = o.Part.Min, o.Collapse
			first, end := band*bandRows, min((band+1)*bandRows, size.Y)
			if err := w.shrink(ctx, t.Values[first*size.X:end*size.X], first, end); err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			if done++; o.Progress != nil {
				o.Progress(done, bands)
			}
			return nil
		})
	})
	return t, err
}

// axis divides pixels among cells.
type axis struct {
	pixels, cells int
	pick          bool
}

// share is how a pixel is split between a cell and the next.
type share struct {
	cell       int
	here, next float64
}

// share measures in units of which a pixel has as many as there are cells, so that it is exact.
func (a axis) share(pixel int) share {
	start := pixel * a.cells
	cell := start / a.pixels
	if !a.pick {
		here := float64(min((cell+1)*a.pixels-start, a.cells)) / float64(a.cells)
		return share{cell: cell, here: here, next: 1 - here}
	}
	for _, cell := range [2]int{cell, cell + 1} {
		if (2*cell+1)*a.pixels/(2*a.cells) == pixel {
			return share{cell: cell, here: 1}
		}
	}
	return share{cell: cell}
}

type worker struct {
	data          *source.Data
	columns, rows axis
	window        source.Window[float64]
	shares        []share
	origin        image.Point
	collapse      *Collapse
	// joined is a window of a collapsed cube, and counts has the number of slices in each of its pixels.
	joined []float64
	counts []int32
	// sums are those of a band's cells, and line those of one row of pixels.
	sums, line []sum
}

type sum struct{ value, weight float64 }

func (s *sum) add(value, weight, factor float64) {
	s.value += value * factor
	s.weight += weight * factor
}

// shrink fills the rows of cells from first up to end.
func (w *worker) shrink(ctx context.Context, dst []float64, first, end int) error {
	w.sums = append(w.sums[:0], make([]sum, len(dst))...)
	top := (end*w.rows.pixels + w.rows.cells - 1) / w.rows.cells
	for left := 0; left < w.columns.pixels; left += windowWidth {
		right := min(left+windowWidth, w.columns.pixels)
		w.shares = w.shares[:0]
		for x := left; x < right; x++ {
			w.shares = append(w.shares, w.columns.share(x))
		}
		height := windowPixels / (right - left)
		for y := first * w.rows.pixels / w.rows.cells; y < top; y += height {
			rect := image.Rect(left, y, right, min(y+height, top))
			values, err := w.load(ctx, rect.Add(w.origin))
			if err != nil {
				return err
			}
			w.addWindow(values, rect, first, end)
		}
	}
	for i, s := range w.sums {
		if dst[i] = s.value / s.weight; math.IsInf(dst[i], 0) {
			dst[i] = math.Copysign(math.MaxFloat64, s.value)
		}
	}
	return nil
}

func (w *worker) addWindow(values []float64, rect image.Rectangle, first, end int) {
	cells := w.columns.cells
	for y := rect.Min.Y; y < rect.Max.Y; y++ {
		w.line = append(w.line[:0], make([]sum, cells+1)...)
		for x, v := range values[(y-rect.Min.Y)*rect.Dx():][:rect.Dx()] {
			if s := &w.shares[x]; v-v == 0 {
				w.line[s.cell].add(v, 1, s.here)
				if s.next > 0 {
					w.line[s.cell+1].add(v, 1, s.next)
				}
			}
		}
		s := w.rows.share(y)
		for k, factor := range [2]float64{s.here, s.next} {
			if row := s.cell + k; factor > 0 && row >= first && row < end {
				for i, part := range w.line[:cells] {
					w.sums[(row-first)*cells+i].add(part.value, part.weight, factor)
				}
			}
		}
	}
}
