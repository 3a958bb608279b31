package mosaic

import (
	"context"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// Resampling one input over a tile costs about as much as writing this many tiles.
const inputCost = 4

// balance cuts the tiles, in order, into spans of nearly equal cost. It returns where each ends.
func balance(ctx context.Context, job *engine.Job, shards int) (ends []int, err error) {
	tiles, index := job.AllTiles().End, job.Index()
	// A shard ends at a stretch's end, so a vast grid needs no cost for each of its tiles.
	stretch := 1 + tiles/(256*shards+65536)
	costs := make([]int, (tiles+stretch-1)/stretch)
	type scratch struct {
		samples sphere.Samples
		meeting []int
	}
	workers := make([]scratch, parallel.Threads(job.Threads))
	err = parallel.Each(ctx, len(costs), job.Threads, func(worker, n int) error {
		s := &workers[worker]
		for tile := n * stretch; tile < min((n+1)*stretch, tiles); tile++ {
			costs[n]++
			if ball, onSky := s.samples.Bound(job.Geometry, job.TileRect(tile)); onSky {
				s.meeting = index.Meeting(s.meeting, ball)
				costs[n] += inputCost * len(s.meeting)
			}
		}
		return nil
	})
	total, spent := 0, 0
	for _, cost := range costs {
		total += cost
	}
	for n, cost := range costs {
		for len(ends) < shards-1 && (spent+cost/2)*shards >= (len(ends)+1)*total {
			ends = append(ends, n*stretch)
		}
		spent += cost
	}
	for len(ends) < shards {
		ends = append(ends, tiles)
	}
	return ends, err
}
