package engine

import (
	"github.com/skywarp/skywarp/reproject/internal/engine/order"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

const (
	// The inputs along a band's border are opened twice, and its rows of the output stay partly written until it ends.
	fewestBandRows  = 12
	mostBandRows    = 48
	tilesInABand    = 8192
	narrowestStrip  = 16 // tiles
	fewInputsToHold = 16
)

func (r *run) schedule(span Span) order.Schedule {
	s := order.Schedule{First: span.First, End: span.End, Across: tilesAlong(r.Geometry.Width), Width: r.blockTiles, Band: 1}
	s.FirstRow = span.First / s.Across
	s.Rows = (span.End+s.Across-1)/s.Across - s.FirstRow
	if strip := r.stripWidth(&s); strip < s.Across {
		pieces := (s.Across + strip - 1) / strip
		s.Width, s.Band = min(s.Width, (s.Across+pieces-1)/pieces), min(max(tilesInABand/s.Across, fewestBandRows), mostBandRows)
	}
	s.Pieces = (s.Across + s.Width - 1) / s.Width
	s.Blocks = (r.Planes() + r.blockPlanes - 1) / r.blockPlanes * s.Rows * s.Pieces
	// By the other methods, narrow writes would cost more than the wait.
	if r.threads > 1 && (r.Method == resample.Exact || r.Method == resample.Adaptive || r.drizzles()) {
		s.Tail = min(r.threads, s.Blocks)
	}
	return s
}

// stripWidth returns the tiles across a strip whose inputs all stay open from one row to the next.
// Along whole rows of a wide mosaic, each input would be closed just before it is needed again.
func (r *run) stripWidth(s *order.Schedule) int {
	if len(r.Inputs) <= fewInputsToHold || s.Across <= narrowestStrip || s.Rows < 4 {
		return s.Across
	}
	var samples sphere.Samples
	var found []int
	met, deepest, example := map[int]bool{}, 0, 0
	metBy := func(row int) int {
		for tile := row * s.Across; tile < (row+1)*s.Across; tile++ {
			if samples.Take(r.Geometry, r.TileRect(tile), 2, 2); !samples.Complete {
				continue
			}
			found = r.index.MeetingInAnyOrder(found, samples.Padded())
			for _, i := range found {
				met[i], example = true, i
			}
			deepest = max(deepest, len(found))
		}
		return len(met)
	}
	// The middle rows stand for all. Each thread is at work on a row of its own.
	middle := s.FirstRow + s.Rows/2 - 1
	needed := metBy(middle)
	if needed += r.threads * (metBy(middle+1) - needed); needed <= fewInputsToHold {
		return s.Across
	}
	capacity := r.pool.Capacity(r.Inputs[example].Source) * 3 / 4
	if needed <= capacity || 2*deepest > capacity { // no strip helps a stack that is too deep to hold
		return s.Across
	}
	return max(narrowestStrip, s.Across*(capacity-deepest)/needed)
}
