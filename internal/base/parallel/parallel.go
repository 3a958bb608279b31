// Package parallel spreads numbered jobs over goroutines.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Threads returns the number asked for, or that of the cores if it is not above 0.
func Threads(asked int) int {
	if asked > 0 {
		return asked
	}
	return runtime.GOMAXPROCS(0)
}

// Each does jobs 0 to n−1, handing them out in order, and stops at the first error.
// A worker is numbered below Threads(threads) and does one job at a time.
func Each(ctx context.Context, n, threads int, do func(worker, job int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for worker := range min(n, Threads(threads)) {
		group.Go(func() (err error) {
			// A panic here would end the program before its temporary files are removed.
			defer func() {
				if cause := recover(); cause != nil {
					err = fmt.Errorf("internal error, please report it: %v", cause)
				}
			}()
			for job := int(next.Add(1)) - 1; job < n && err == nil; job = int(next.Add(1)) - 1 {
				if err = ctx.Err(); err == nil {
					err = do(worker, job)
				}
			}
			return err
		})
	}
	return group.Wait()
}
