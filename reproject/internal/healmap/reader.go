package healmap

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/healpix"
)

// A tile of a RING map touches a short stretch of each of some hundred rings.
const (
	blockLength = 64
	blockBits   = 11
)

// Reader looks up a map's values, keeping those it read last. It serves one goroutine.
type Reader struct {
	// PerPixel says that values are amounts, so that a coarse pixel's is shared among the fine ones.
	PerPixel bool
	// Err is the first failure to read. Values that could not be read are NaN.
	Err error

	m      *Map
	held   [1 << blockBits]int // each slot's block, from 1
	blocks [1 << blockBits][blockLength]float64
	last   run
	zero   [1]float64
}

// Use turns the reader to a map.
func (r *Reader) Use(m *Map) {
	if r.m != m {
		r.m, r.last = m, run{}
		clear(r.held[:])
	}
	r.Err = nil
}

// At returns a pixel's value, or NaN for a blank.
func (r *Reader) At(pixel int) float64 {
	found, ok := r.find(pixel)
	if !ok {
		return r.unlisted(pixel)
	}
	block := found.element / blockLength
	slot := uint64(block) * 0x9e3779b97f4a7c15 >> (64 - blockBits)
	if r.held[slot] != block+1 && !r.load(slot, block) {
		return math.NaN()
	}
	value := r.blocks[slot][found.element%blockLength]
	if r.PerPixel {
		return value / float64(found.count)
	}
	return value
}

func (r *Reader) unlisted(pixel int) float64 {
	m := r.m
	if !m.zeros || pixel < 0 || (m.region != nil && !m.region.holds(m.Grid.Vector(pixel))) {
		return math.NaN()
	}
	if r.zero[0] = 0; m.MarkBlanks != nil {
		m.MarkBlanks(r.zero[:])
	}
	return r.zero[0]
}

func (r *Reader) find(pixel int) (run, bool) {
	runs := r.m.runs
	if runs == nil {
		return run{first: pixel, count: 1, element: pixel}, pixel >= 0
	}
	if pixel < r.last.first || pixel >= r.last.first+r.last.count {
		i := sort.Search(len(runs), func(i int) bool { return runs[i].first+runs[i].count > pixel })
		if i == len(runs) || runs[i].first > pixel {
			return run{}, false
		}
		r.last = runs[i]
	}
	return r.last, true
}

func (r *Reader) load(slot uint64, block int) bool {
	first := block * blockLength
	values := r.blocks[slot][:min(blockLength, r.m.length-first)]
	if r.held[slot] = 0; !r.read(values, first) {
		return false
	}
	r.held[slot] = block + 1
	return true
}

// readRing reads pixels that follow each other along a ring, from one that is numbered in a RING grid.
func (r *Reader) readRing(values []float64, inRings healpix.Grid, first int) {
	if r.m.runs == nil && r.m.Grid == inRings {
		if !r.read(values, first) {
			clear(values)
		}
		return
	}
	var cell healpix.Cell
	for i := range values {
		// Within a face, a ring runs along a diagonal.
		if cell.X, cell.Y = cell.X+1, cell.Y-1; cell.Y < 0 || cell.X == inRings.Nside() {
			cell = inRings.Cell(first + i)
		}
		values[i] = r.At(r.m.Grid.CellIndex(cell))
	}
}

// read takes elements of the column, and marks their blanks.
func (r *Reader) read(values []float64, first int) bool {
	if r.Err != nil {
		return false
	}
	if r.Err = r.m.elements(values, first); r.Err != nil {
		return false
	}
	blank := float32(r.m.blank)
	hasOwnBlank := blank == blank && blank != unseen
	for i, v := range values {
		// UNSEEN comes rounded to float32 as often as not.
		if (v < unseen/2 && math.Abs(v-unseen) < -1e-5*unseen) || (hasOwnBlank && float32(v) == blank) {
			values[i] = math.NaN()
		}
	}
	if r.m.MarkBlanks != nil {
		r.m.MarkBlanks(values)
	}
	return true
}

// Bilinear interpolates as healpy does, at the order of the pixel that holds the direction.
// It is blank where that pixel is; other blanks drop out.
func (r *Reader) Bilinear(v r3.Vec) float64 {
	pixel := r.m.Grid.Index(v)
	nearest := r.At(pixel)
	if nearest != nearest {
		return nearest
	}
	pixels, weights := r.Around(pixel, v)
	sum, total := 0.0, 0.0
	for i, w := range weights {
		if value := r.At(pixels[i]); value == value && w != 0 {
			sum += w * value
			total += w
		}
	}
	if total == 0 || sum != sum {
		return nearest
	}
	return sum / total
}

// gridOf returns the grid that the table gives a pixel's value on, and how many of the finest pixels make one of that.
func (r *Reader) gridOf(pixel int) (grid healpix.Grid, count int) {
	// A sparse map does not list its zeros.
	if holder, _ := r.find(pixel); holder.count > 1 {
		grid, _ = healpix.New(r.m.Grid.Nside()/int(math.Sqrt(float64(holder.count))), healpix.Nested)
		return grid, holder.count
	}
	return r.m.Grid, 1
}

// Around returns the pixels that interpolate at a direction within a pixel, and their weights.
func (r *Reader) Around(pixel int, v r3.Vec) (pixels [4]int, weights [4]float64) {
	grid, count := r.gridOf(pixel)
	pixels, weights = grid.Bilinear(v)
	for i := range pixels {
		// A neighbour that is split more finely gives the part at its middle.
		pixels[i] = pixels[i]*count + count/4*3
	}
	return pixels, weights
}

// Centre returns the direction that a pixel's value is of. In a map of many orders that may be a coarser pixel's.
func (r *Reader) Centre(pixel int) r3.Vec {
	grid, count := r.gridOf(pixel)
	return grid.Vector(pixel / count)
}
