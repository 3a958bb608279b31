package hips

import (
	"math"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/moc"
)

const (
	// The cells of the MOC are so many orders finer than the deepest tiles.
	mocShift = 3
	// So many values give the limits of the pictures.
	mostSamples = 1 << 16
)

// summary is what the deepest tiles of a band hold.
type summary struct {
	// samples has a place for each run of so many pixels, through all the tiles. It holds the first finite value there.
	samples []float64
	stride  int

	mu sync.Mutex
	// cells are those that have a value.
	cells  moc.Set
	joined int // ranges, when they were last joined
}

func newSummary(tiles int) *summary {
	// An odd stride does not keep to one column.
	s := &summary{stride: tiles*tilePixels/mostSamples | 1}
	s.samples = slices.Repeat([]float64{math.NaN()}, tiles*tilePixels/s.stride+1)
	return s
}

// summarize takes in the nth of the deepest tiles, and reports whether it has any value.
func summarize[T kernel.Float](s *summary, n, tile int, pixels *[tilePixels]T) bool {
	const across, side = 1 << mocShift, tileWidth >> mocShift
	var own moc.Set
	for part := range across * across {
		cell := moc.Grid(mocShift).Cell(part)
		corner := pixels[(across-1-cell.X)*side*tileWidth+cell.Y*side:]
		for y := range side {
			if slices.ContainsFunc(corner[y*tileWidth:][:side], func(v T) bool { return v == v }) {
				own.Add(moc.Range{First: tile*across*across + part, End: tile*across*across + part + 1})
				break
			}
		}
	}
	if len(own.Ranges) == 0 {
		return false
	}
	for place := (n*tilePixels + s.stride - 1) / s.stride; place*s.stride < (n+1)*tilePixels; place++ {
		run := pixels[place*s.stride-n*tilePixels:]
		if i := slices.IndexFunc(run[:min(len(run), s.stride)], func(v T) bool { return v-v == 0 }); i >= 0 {
			s.samples[place] = float64(run[i])
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.cells.Ranges = append(s.cells.Ranges, own.Ranges...); len(s.cells.Ranges) > 2*s.joined+1024 {
		s.cells = moc.Union(0, s.cells.Ranges)
		s.joined = len(s.cells.Ranges)
	}
	return true
}

// settle sorts the cells and the samples, once all the tiles of an order are in.
func (s *summary) settle(order int) {
	s.cells = moc.Union(order+mocShift, s.cells.Ranges)
	s.samples = slices.DeleteFunc(s.samples, math.IsNaN)
	slices.Sort(s.samples)
}

// cells returns those that have a value in any band.
func (s *survey) cells() moc.Set {
	var all []moc.Range
	for _, b := range s.bands {
		all = append(all, b.cells.Ranges...)
	}
	return moc.Union(s.order+mocShift, all)
}

// tilesOf returns the tiles of an order that have a value in any band.
func (s *survey) tilesOf(order int) (tiles []address) {
	cells, next := s.cells(), 0
	shift := 2 * (cells.Order - order)
	for _, r := range cells.Ranges {
		for next = max(next, r.First>>shift); next <= (r.End-1)>>shift; next++ {
			tiles = append(tiles, address{order, next})
		}
	}
	return tiles
}
