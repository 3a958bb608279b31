package engine

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// Holes counts the pixels whose centres lie on data, but that no drop reached.
type Holes struct {
	// Fillable are those that larger drops would reach, and Percent is the least size that would reach them all.
	Fillable, Percent int64
	// Beyond are those that lie between the sites of their colour, out of any drop's reach.
	Beyond int64
}

// HoleTally adds up holes, from several goroutines.
type HoleTally struct {
	mu    sync.Mutex
	holes Holes
}

// Add adds some holes, and returns all so far.
func (t *HoleTally) Add(h Holes) Holes {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.holes = Holes{Fillable: t.holes.Fillable + h.Fillable, Percent: max(t.holes.Percent, h.Percent), Beyond: t.holes.Beyond + h.Beyond}
	return t.holes
}

// A drop must overlap a pixel by this much of its own pixel's side, and not just touch it.
const holeMargin = 1e-3

// countHoles goes over the inputs again, if the finished tile has blanks.
func (w *worker[T]) countHoles(ctx context.Context, tile image.Rectangle) error {
	sparse := slices.ContainsFunc(w.candidates, func(i int) bool { return w.Inputs[i].isSparse() })
	if len(w.candidates) == 0 || (w.PixFrac == 1 && !sparse) || !w.listBlanks(tile) {
		return nil
	}
	// A hole that is filled by the size that others need can be measured roughly.
	enough := float64(w.outcome.Holes.Add(Holes{}).Percent)/100 - 2*holeMargin
	for _, i := range w.candidates {
		err := w.pool.Use(w.Inputs[i].Source, func(d *source.Data) error {
			hit, err := w.samplers[0].Aim(w.target(ctx, i, d, tile))
			for plane := 0; hit && err == nil && plane < w.block.Planes; plane++ {
				err = w.samplers[0].(resample.HoleMeasurer).MeasureHoles(w.blanks[plane], w.block.FirstPlane+plane, enough)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	var found Holes
	for _, blanks := range w.blanks[:w.block.Planes] {
		for _, h := range blanks {
			switch {
			case math.IsInf(h.PixFrac, 1):
			case h.PixFrac > 1-holeMargin && sparse:
				found.Beyond++
			default:
				percent := math.Ceil(100 * (max(h.PixFrac, w.PixFrac) + holeMargin))
				found.Fillable, found.Percent = found.Fillable+1, max(found.Percent, min(int64(percent), 100))
			}
		}
	}
	w.outcome.Holes.Add(found)
	return nil
}

// listBlanks reports whether the tile has any.
func (w *worker[T]) listBlanks(tile image.Rectangle) (found bool) {
	for plane := range w.block.Planes {
		if plane == len(w.blanks) {
			w.blanks = append(w.blanks, nil)
		}
		blanks := w.blanks[plane][:0]
		for row := range tile.Dy() {
			for column, v := range w.block.Values[w.offset(tile, plane, row):][:tile.Dx()] {
				if v != v {
					blanks = append(blanks, resample.Hole{Pixel: row*mapping.Tile + column, PixFrac: math.Inf(1)})
				}
			}
		}
		w.blanks[plane], found = blanks, found || len(blanks) > 0
	}
	return found
}

func (j *Job) warnOfHoles(h Holes) {
	const otherwise = "more dithered inputs or larger output pixels"
	if h.Fillable > 0 {
		j.Warn(fmt.Sprintf("no drop reaches %d of the pixels that lie on data, so they are blank; `Options.PixFrac` %g would fill them, as might %s",
			h.Fillable, float64(h.Percent)/100, otherwise))
	}
	if h.Beyond > 0 {
		j.Warn(fmt.Sprintf("%d pixels lie between the sites of their colour, so they are blank at any `Options.PixFrac`; they need %s", h.Beyond, otherwise))
	}
}
