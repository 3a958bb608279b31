package engine

import (
	"context"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// Go compiles a generic function again in each package that calls it, with all the generic code that it reaches.
// For the engine that takes seconds each time. So these two pass through plain functions, which are compiled only here.

// Run computes a span of tiles.
func Run[T kernel.Float](ctx context.Context, j *Job, span Span, wanted Wanted, outcome *Outcome, sink Sink[T]) error {
	return runInto(ctx, j, span, wanted, outcome, sink)
}

//go:noinline
func runInto(ctx context.Context, j *Job, span Span, wanted Wanted, outcome *Outcome, sink any) error {
	if narrow, is := sink.(Sink[float32]); is {
		return runTiles(ctx, j, span, wanted, outcome, narrow)
	}
	return runTiles(ctx, j, span, wanted, outcome, sink.(Sink[float64]))
}

// NewSquares prepares a job for faces that take the place of its geometry. They must share its frame and the area of its pixels.
func NewSquares[T kernel.Float](j *Job, faces []*sphere.Geometry, outcome *Outcome) Squares[T] {
	return squaresOf(T(0), j, faces, outcome).(Squares[T])
}

//go:noinline
func squaresOf(pixel any, j *Job, faces []*sphere.Geometry, outcome *Outcome) any {
	if _, isNarrow := pixel.(float32); isNarrow {
		return newSquares[float32](j, faces, outcome)
	}
	return newSquares[float64](j, faces, outcome)
}
