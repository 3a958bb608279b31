package healmap

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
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
	r.held[slot] = 0
	if r.Err != nil {
		return false
	}
	if r.Err = fits.ReadColumn(r.m.table, r.m.column, values, first); r.Err != nil {
		return false
	}
	for i, v := range values {
		// UNSEEN comes rounded to float32 as often as not.
		if math.Abs(v-unseen) < -1e-5*unseen || float32(v) == float32(r.m.blank) {
			values[i] = math.NaN()
		}
	}
	if r.m.MarkBlanks != nil {
		r.m.MarkBlanks(values)
	}
	r.held[slot] = block + 1
	return true
}

// Nearest returns the value of the pixel that holds a direction.
func (r *Reader) Nearest(v r3.Vec) float64 { return r.At(r.m.Grid.Index(v)) }

// Bilinear interpolates as healpy does, at the order of the pixel that holds the direction.
// It is blank where that pixel is; other blanks drop out.
func (r *Reader) Bilinear(v r3.Vec) float64 {
	grid, pixel := r.m.Grid, r.m.Grid.Index(v)
	nearest := r.At(pixel)
	if nearest != nearest {
		return nearest
	}
	holder, _ := r.find(pixel)
	holder.count = max(holder.count, 1) // a sparse map does not list its zeros
	if holder.count > 1 {
		grid, _ = healpix.New(grid.Nside()/int(math.Sqrt(float64(holder.count))), healpix.Nested)
	}
	pixels, weights := grid.Bilinear(v)
	sum, total := 0.0, 0.0
	for i, w := range weights {
		// A neighbour that is split more finely gives the part at its middle.
		if value := r.At(pixels[i]*holder.count + holder.count/4*3); value == value && w != 0 {
			sum += w * value
			total += w
		}
	}
	if total == 0 || sum != sum {
		return nearest
	}
	return sum / total
}
