package engine

import (
	"context"
	"image"
	"sync/atomic"
	"unsafe"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/strays"
)

// Squares runs a job over chosen squares of several faces, where [Run] covers all of one grid.
type Squares[T kernel.Float] interface {
	// Threads returns the number of workers that the memory allows.
	Threads() int
	// Compute fills values with a square of whole tiles. Each worker, numbered below Threads, serves one goroutine.
	Compute(ctx context.Context, worker, face int, square image.Rectangle, values []T) error
	// Close closes the inputs. It returns an error if one has changed since it was first read.
	Close(ctx context.Context) error
}

type squares[T kernel.Float] struct {
	faces   []*run
	workers []*worker[T]
}

func newSquares[T kernel.Float](j *Job, faces []*sphere.Geometry, outcome *Outcome) *squares[T] {
	shared := run{combine: j.combining(Wanted{}), outcome: outcome, index: j.Index(), opened: make([]atomic.Bool, len(j.Inputs))}
	shared.budget = j.divideMemory(Span{0, 1}, Wanted{}, int(unsafe.Sizeof(T(0))))
	shared.pool = source.NewPool(shared.poolBytes)
	s := &squares[T]{workers: make([]*worker[T], shared.threads)}
	verdicts := strays.NewVerdicts(j.verdictBytes())
	for _, g := range faces {
		job, face := *j, shared
		job.Geometry, face.Job = g, &job
		face.prepareJudging(verdicts)
		s.faces = append(s.faces, &face)
	}
	return s
}

func (s *squares[T]) Threads() int { return len(s.workers) }

func (s *squares[T]) Compute(ctx context.Context, id, face int, square image.Rectangle, values []T) error {
	if s.workers[id] == nil {
		s.workers[id] = &worker[T]{}
	}
	w := s.workers[id]
	if w.run != s.faces[face] {
		w.run, w.samplers = s.faces[face], [len(w.samplers)]resample.Sampler[T]{}
	}
	for y := square.Min.Y; y < square.Max.Y; y += mapping.Tile {
		first := y/mapping.Tile*tilesAlong(w.Geometry.Width) + square.Min.X/mapping.Tile
		// The block is given its place among the values, so that nothing is copied.
		w.block.Values = values[(y-square.Min.Y)*square.Dx():]
		if _, err := w.compute(ctx, Span{first, first + square.Dx()/mapping.Tile}, 0, 1); err != nil {
			return err
		}
	}
	return nil
}

func (s *squares[T]) Close(ctx context.Context) error {
	r := s.faces[0]
	r.pool.Close()
	for i := range r.Inputs {
		if r.opened[i].Load() && ctx.Err() == nil {
			if err := r.Inputs[i].Check(); err != nil {
				return err
			}
		}
	}
	return nil
}
