package fits

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// maxCompressors bounds the memory of compression, at a few megabytes each.
const maxCompressors = 16

// inOrder runs count jobs on several goroutines. Each goroutine has a state of
// its own, which work fills and emit then consumes in the order of the jobs.
func inOrder[State any](ctx context.Context, count int, work, emit func(state *State, job int) error) error {
	workers := min(count, runtime.GOMAXPROCS(0), maxCompressors)
	turns := make([]chan struct{}, workers)
	for i := range turns {
		turns[i] = make(chan struct{}, 1)
	}
	group, ctx := errgroup.WithContext(ctx)
	for worker := range workers {
		group.Go(func() error {
			var state State
			for job := worker; job < count; job += workers {
				if err := work(&state, job); err != nil {
					return err
				}
				if job > 0 {
					select {
					case <-turns[worker]:
					case <-ctx.Done():
					}
				}
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := emit(&state, job); err != nil {
					return err
				}
				turns[(worker+1)%workers] <- struct{}{}
			}
			return nil
		})
	}
	return group.Wait()
}
