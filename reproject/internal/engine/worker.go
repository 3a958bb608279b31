package engine

import (
	"context"
	"image"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/strays"
)

// worker holds the buffers of one goroutine.
type worker[T kernel.Float] struct {
	*run
	block      Block[T]
	samplers   [3]resample.Sampler[T] // for images, for whole HEALPix maps, and for Bayer frames
	layers     [resample.MaxPlanes]resample.Layer[T]
	combiners  []*combine.Combiner[T]
	samples    sphere.Samples
	candidates []int
	reasons    reasons
	turner     *resample.Turner[T]
	blanks     [][]resample.Hole // by plane
	judge      *strays.Judge[T]
	diskReads  int64 // by the start of its last block
}

func sized[T any](s []T, n int, wanted bool) []T {
	if !wanted {
		return nil
	}
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// Resize makes room in the block for the planes of a job.
func (b *Block[T]) Resize(j *Job, wanted Wanted) {
	n := b.Rect.Dx() * b.Rect.Dy() * b.Planes
	b.Values, b.Variance, b.Flags = sized(b.Values, n, true), sized(b.Variance, n, j.Combine.Variance), sized(b.Flags, n, j.Combine.Flags)
	b.Mask, b.Footprint = sized(b.Mask, n, wanted.Mask), sized(b.Footprint, n, wanted.Footprint)
	b.Weight, b.Count = sized(b.Weight, n, wanted.Weight), sized(b.Count, n, wanted.Count)
}

func (w *worker[T]) compute(ctx context.Context, tiles Span, firstPlane, planes int) (*Block[T], error) {
	b := &w.block
	b.Rect, b.FirstPlane, b.Planes = w.TileRect(tiles.First).Union(w.TileRect(tiles.End-1)), firstPlane, planes
	b.Resize(w.Job, w.wanted)
	for len(w.combiners) < planes {
		w.combiners = append(w.combiners, combine.New[T](w.combine))
	}
	w.readAhead(tiles)
	for tile := tiles.First; tile < tiles.End; tile++ {
		if err := w.computeTile(ctx, w.TileRect(tile)); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// fewInputs is the number that it is cheaper to try than to look up.
const fewInputs = 2

func (w *worker[T]) findCandidates(tile image.Rectangle) {
	ball, onSky := sphere.Everywhere, true
	if len(w.Inputs) > fewInputs {
		ball, onSky = w.samples.Bound(w.Geometry, tile)
	}
	if w.candidates = w.candidates[:0]; onSky {
		w.candidates = w.index.Meeting(w.candidates, ball)
	}
}

func (w *worker[T]) computeTile(ctx context.Context, tile image.Rectangle) error {
	w.findCandidates(tile)
	for _, i := range w.candidates {
		if !w.opened[i].Load() && !w.opened[i].Swap(true) && len(w.candidates) > 1 {
			w.pool.Prepare(w.Inputs[i].Source)
		}
	}
	if w.wanted.Mask {
		w.reasons.reset()
	}
	// A stack too deep for the memory is resampled again for each band of rows.
	rows := mapping.Tile
	for w.combine.Stacks() && rows > 1 && int64(len(w.candidates)*rows)*w.layerBytes/mapping.Tile > w.stackBytes {
		rows /= 2
	}
	combiners := w.combiners[:w.block.Planes]
	for first := 0; first < tile.Dy(); first += rows {
		end := min(first+rows, tile.Dy())
		for _, c := range combiners {
			c.Reset(first*mapping.Tile, end*mapping.Tile)
		}
		for _, i := range w.candidates {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := w.pool.Use(w.Inputs[i].Source, func(d *source.Data) error { return w.addInput(ctx, i, d, tile) }); err != nil {
				return err
			}
		}
		for plane, c := range combiners {
			w.store(c.Finish(), tile, plane, first, end)
		}
	}
	if w.drizzles() {
		if err := w.countHoles(ctx, tile); err != nil {
			return err
		}
	}
	if w.wanted.Mask {
		return w.fillMask(tile)
	}
	return nil
}

func (w *worker[T]) addInput(ctx context.Context, i int, d *source.Data, tile image.Rectangle) error {
	in, kind := &w.Inputs[i], 0
	if d.Map != nil {
		kind = 1
	} else if d.IsBayer() && !w.drizzles() {
		kind = 2
	}
	if w.samplers[kind] == nil {
		settings := resample.Settings{Grid: w.Geometry, Method: w.Method, Flux: w.ConserveFlux, Tolerance: max(w.Tolerance, 0)}
		settings.Drizzling, settings.Bayer, settings.WholeKernel = w.drizzling(), kind == 2, w.WholeKernel
		settings.Masks = len(w.Inputs) > 1 && (w.combine.Parts || w.combine.Tallies || w.combine.Variance)
		if in.Oversample > 1 {
			var err error
			if w.samplers[kind], err = newOversampler[T](w.Job, settings, in.Oversample); err != nil {
				return err
			}
		} else {
			w.samplers[kind] = resample.New[T](settings, d.Map != nil)
		}
	}
	sampler := w.turning(w.samplers[kind], in)
	if hit, err := sampler.Aim(w.target(ctx, i, d, tile)); !hit {
		return err
	}
	for first := 0; first < w.block.Planes; first += len(w.layers) {
		layers := w.layers[:min(len(w.layers), w.block.Planes-first)]
		if err := sampler.Sample(layers, w.block.FirstPlane+first); err != nil {
			return err
		}
		for p := 0; w.combine.Variance && mapsNoise(in) && p < len(layers); p++ {
			mapNoise(&layers[p], in.frameOf(w.block.FirstPlane+first+p))
		}
		for p := range layers {
			w.combiners[first+p].Add(&layers[p], in.frameOf(w.block.FirstPlane+first+p))
		}
	}
	reached := &w.outcome.Reached[i]
	// An odd stride visits every pixel, and soon meets an input that holds only a corner of the tile.
	const stride = 10125
	for k := 0; k < mapping.TilePixels && !reached.Load(); k++ {
		if sampler.Reaches(k * stride % mapping.TilePixels) {
			reached.Store(true)
		}
	}
	for pixel := 0; w.wanted.Mask && pixel < mapping.TilePixels; pixel++ {
		if sampler.Reaches(pixel) {
			w.reasons.ifBlank[pixel] = Blank
		}
	}
	return nil
}

func (w *worker[T]) target(ctx context.Context, i int, d *source.Data, tile image.Rectangle) resample.Target {
	in := &w.Inputs[i]
	adjust := in.Adjust
	if c := &w.combine; w.needsNoise(in) {
		adjust.Noise = true
	} else if c.Rule == combine.Median && !c.Tallies && !c.Parts && !c.Drops { // a median has no use for weights
		adjust.Unweighted, adjust.ByNoise, adjust.Noise, adjust.Feather = true, false, false, 0
	}
	adjust.Noise = adjust.Noise && !w.drizzles() // it serves only clipping, which has read it by itself
	return resample.Target{Context: ctx, Data: d, Bounds: in.Ball, Adjust: adjust, Tile: tile, Sparse: in.isSparse(), Strays: w.straysOf(ctx, i, d, tile)}
}

// offset returns where in the block a row of a tile starts.
func (w *worker[T]) offset(tile image.Rectangle, plane, row int) int {
	r := w.block.Rect
	return (plane*r.Dy()+row)*r.Dx() + tile.Min.X - r.Min.X
}

func (w *worker[T]) store(r *combine.Result[T], tile image.Rectangle, plane, firstRow, endRow int) {
	b := &w.block
	for row := firstRow; row < endRow; row++ {
		to, from, n := w.offset(tile, plane, row), row*mapping.Tile, tile.Dx()
		kernel.CopyRow(b.Values[to:], r.Values[from:], n, b.Rect.Dx())
		copyRow(b.Variance, r.Variance, to, from, n)
		copyRow(b.Flags, r.Flags, to, from, n)
		copyRow(b.Footprint, r.Cover, to, from, n)
		copyRow(b.Weight, r.Weights, to, from, n)
		copyRow(b.Count, r.Counts, to, from, n)
		if !w.outcome.Valid.Load() && slices.ContainsFunc(r.Values[from:][:n], func(v T) bool { return v == v }) {
			w.outcome.Valid.Store(true)
		}
	}
}

func copyRow[T any](dst, src []T, to, from, n int) {
	if len(dst) > 0 {
		copy(dst[to:][:n], src[from:])
	}
}
