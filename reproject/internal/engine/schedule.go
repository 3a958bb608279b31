package engine

import (
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// schedule is the order in which blocks are handed out. A block is some tiles of one row, for some planes.
type schedule struct {
	span           Span
	across         int // tiles in a row of the grid
	firstRow, rows int
	width, pieces  int // tiles in a block, and blocks in a row
	// band is the rows through which each piece is followed before the next piece is begun.
	band   int
	blocks int // for all the groups of planes
	// tail is the last blocks, which are cut up so that no thread is left to finish a long one alone.
	tail int
}

const (
	// The inputs along a band's border are opened twice, and its rows of the output stay partly written until it ends.
	bandRows        = 48
	narrowestStrip  = 16 // tiles
	partsOfTheTail  = 8
	fewInputsToHold = 16
)

func (r *run) schedule(span Span) schedule {
	s := schedule{span: span, across: tilesAlong(r.Geometry.Width), width: r.blockTiles, band: 1}
	s.firstRow = span.First / s.across
	s.rows = (span.End+s.across-1)/s.across - s.firstRow
	if strip := r.stripWidth(&s); strip < s.across {
		pieces := (s.across + strip - 1) / strip
		s.width, s.band = min(s.width, (s.across+pieces-1)/pieces), bandRows
	}
	s.pieces = (s.across + s.width - 1) / s.width
	s.blocks = (r.Planes() + r.blockPlanes - 1) / r.blockPlanes * s.rows * s.pieces
	// By the other methods, narrow writes would cost more than the wait.
	if r.threads > 1 && (r.Method == resample.Exact || r.Method == resample.Adaptive || r.drizzles()) {
		s.tail = min(r.threads, s.blocks)
	}
	return s
}

// stripWidth returns the tiles across a strip whose inputs all stay open from one row to the next.
// Along whole rows of a wide mosaic, each input would be closed just before it is needed again.
func (r *run) stripWidth(s *schedule) int {
	if len(r.Inputs) <= fewInputsToHold || s.across <= narrowestStrip || s.rows < 4 {
		return s.across
	}
	var samples sphere.Samples
	var found []int
	met, deepest, example := map[int]bool{}, 0, 0
	metBy := func(row int) int {
		for tile := row * s.across; tile < (row+1)*s.across; tile++ {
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
	middle := s.firstRow + s.rows/2 - 1
	needed := metBy(middle)
	if needed += r.threads * (metBy(middle+1) - needed); needed <= fewInputsToHold {
		return s.across
	}
	capacity := r.pool.Capacity(r.Inputs[example].Source) * 3 / 4
	if needed <= capacity || 2*deepest > capacity { // no strip helps a stack that is too deep to hold
		return s.across
	}
	return max(narrowestStrip, s.across*(capacity-deepest)/needed)
}

func (s *schedule) jobs() int { return s.blocks + s.tail*(partsOfTheTail-1) }

// job returns the tiles of one, which may be none, and its group of planes.
func (s *schedule) job(n int) (tiles Span, group int) {
	part, parts := 0, 1
	if whole := s.blocks - s.tail; n >= whole {
		n, part, parts = whole+(n-whole)/partsOfTheTail, (n-whole)%partsOfTheTail, partsOfTheTail
	}
	group, n = n/(s.rows*s.pieces), n%(s.rows*s.pieces)
	top := n / (s.band * s.pieces) * s.band
	n, height := n-top*s.pieces, min(s.band, s.rows-top)
	row := s.firstRow + top + n%height
	first := row*s.across + n/height*s.width
	first, end := max(first, s.span.First), min(first+s.width, (row+1)*s.across, s.span.End)
	length := max(end-first, 0)
	return Span{first + length*part/parts, first + length*(part+1)/parts}, group
}
