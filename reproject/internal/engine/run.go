package engine

import (
	"context"
	"errors"
	"image"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/skywarp/skywarp/internal/base/machine"
	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/strays"
)

// Wanted says which planes are computed beside the image, its variance and its flags.
type Wanted struct{ Mask, Footprint, Weight, Count bool }

// Place is a part of the output.
type Place struct {
	Rect               image.Rectangle
	FirstPlane, Planes int
}

// Block is a finished place, one image after another. What is not wanted is empty.
type Block[T kernel.Float] struct {
	Place
	Values, Variance []T
	Flags            []int64
	Mask             []uint8
	Weight           []T
	Footprint        []float32
	Count            []int32
}

// Sink takes blocks in any order, from several goroutines. It may change a block but not keep it.
type Sink[T kernel.Float] func(*Block[T]) error

// Outcome is what runs have seen.
type Outcome struct {
	Reached []atomic.Bool // by input
	Valid   atomic.Bool   // a pixel has a value
	Holes   HoleTally
	// Overclipped is an input, counted from 1, that a drizzled stack clips too much of; or 0.
	Overclipped atomic.Int64
}

// NewOutcome returns that of no run.
func (j *Job) NewOutcome() *Outcome { return &Outcome{Reached: make([]atomic.Bool, len(j.Inputs))} }

// Span is the tiles from First up to End, counted along the rows of the grid.
type Span struct{ First, End int }

func tilesAlong(pixels int) int { return (pixels + mapping.Tile - 1) / mapping.Tile }

// AllTiles returns the span of the whole grid.
func (j *Job) AllTiles() Span {
	return Span{0, tilesAlong(j.Geometry.Width) * tilesAlong(j.Geometry.Height)}
}

// TileRect returns the pixels of a tile.
func (j *Job) TileRect(tile int) image.Rectangle {
	across := tilesAlong(j.Geometry.Width)
	x, y := tile%across*mapping.Tile, tile/across*mapping.Tile
	return image.Rect(x, y, x+mapping.Tile, y+mapping.Tile).Intersect(j.Geometry.Rect())
}

// Index returns an index of the inputs' bounds.
func (j *Job) Index() *sphere.Index {
	balls := make([]sphere.Ball, len(j.Inputs))
	for i, in := range j.Inputs {
		balls[i] = in.Ball
	}
	return sphere.NewIndex(balls)
}

// run is what the workers share.
type run struct {
	*Job
	budget
	wanted    Wanted
	combine   combine.Settings
	outcome   *Outcome
	pool      *source.Pool
	index     *sphere.Index
	opened    []atomic.Bool // by input
	announced []atomic.Bool // by input: the system has been asked to read it
	stack     *strays.Stack // nil unless the inputs' pixels are judged
}

// runTiles is [Run] for one type of pixel.
func runTiles[T kernel.Float](ctx context.Context, j *Job, span Span, wanted Wanted, outcome *Outcome, sink Sink[T]) error {
	r := &run{Job: j, wanted: wanted, combine: j.combining(wanted), outcome: outcome, index: j.Index(), opened: make([]atomic.Bool, len(j.Inputs))}
	r.announced = make([]atomic.Bool, len(j.Inputs))
	r.budget = j.divideMemory(span, wanted, int(unsafe.Sizeof(T(0))))
	r.pool = source.NewPool(r.poolBytes)
	defer r.pool.Close()
	r.prepareJudging(strays.NewVerdicts(j.verdictBytes()))

	schedule := r.schedule(span)
	var mu sync.Mutex
	done, total := 0, (span.End-span.First)*j.Planes()
	workers := make([]*worker[T], r.threads)
	err := parallel.Each(ctx, schedule.Jobs(), r.threads, func(id, n int) error {
		first, end, group := schedule.Job(n)
		tiles, firstPlane := Span{first, end}, group*r.blockPlanes
		if tiles.First >= tiles.End {
			return nil
		}
		if workers[id] == nil {
			workers[id] = &worker[T]{run: r}
			if size := schedule.Width * r.blockPlanes * mapping.TilePixels; size*int(unsafe.Sizeof(T(0))) >= machine.HugePage && 16*machine.HugePage*int64(r.threads) < j.spareBytes() {
				// Faulting in a block by small pages takes as long as to compute it several times.
				workers[id].block.Values = machine.InHugePages[T](size)
			}
		}
		block, err := workers[id].compute(ctx, tiles, firstPlane, min(r.blockPlanes, j.Planes()-firstPlane))
		if err == nil {
			err = sink(block)
		}
		if err == nil {
			mu.Lock()
			defer mu.Unlock()
			done += (tiles.End - tiles.First) * block.Planes
			j.Progress(done, total)
		}
		return err
	})
	// A file that was rewritten while it was read gives a mixture, or fails to be read at all.
	changed := parallel.Each(ctx, len(j.Inputs), r.threads, func(_, i int) error {
		if !r.opened[i].Load() {
			return nil
		}
		return j.Inputs[i].Check()
	})
	if changed != nil && ctx.Err() == nil {
		return errors.Join(changed, err)
	}
	return err
}

// Flag returns Valid for 0, and then each of Reached.
func (o *Outcome) Flag(i int) *atomic.Bool {
	if i == 0 {
		return &o.Valid
	}
	return &o.Reached[i-1]
}
