// Package combine merges the layers that many inputs give one tile.
package combine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
)

// The rules.
const (
	Mean    = "mean"
	Median  = "median"
	Clipped = "clipped"
	Sum     = "sum"
	Min     = "min"
	Max     = "max"
	First   = "first"
	Last    = "last"
)

// Rules lists all.
var Rules = []string{Mean, Median, Clipped, Sum, Min, Max, First, Last}

// CheckRule refuses an unknown rule.
func CheckRule(rule string) error {
	if !slices.Contains(Rules, rule) {
		return fmt.Errorf("unknown way to combine %q; use one of %s", rule, strings.Join(Rules, ", "))
	}
	return nil
}

// Stacks reports whether a rule must see all of a pixel's values at once.
func Stacks(rule string) bool { return rule == Median || rule == Clipped }

// Settings are the same for every tile.
type Settings struct {
	Rule      string
	ClipSigma float64
	// Flux says that values are amounts, so that a pixel that is partly covered holds a part.
	Flux bool
	// Variance and Flags say that every layer has them.
	Variance, Flags bool
	// Tallies asks for the cover, the weight and the count of each pixel.
	Tallies bool
}

// Frame is what is known of an input as a whole, in the output's units.
type Frame struct {
	Weight       float64
	Level, Noise float64 // of the sky, for clipping
}

// Result is a combined tile. Its planes are as long as the tile's, and good until the next Reset.
type Result[T kernel.Float] struct {
	Values, Variance, Weights []T
	Flags                     []int64
	Cover                     []float32
	Counts                    []int32
}

// Combiner merges layers in the order that they are added. It serves one plane of one goroutine.
type Combiner[T kernel.Float] struct {
	Settings
	result   Result[T]
	from, to int // the pixels being combined
	layers   int

	// Most tiles of most mosaics have one input, which then needs no arithmetic.
	lone      bool
	loneFrame Frame
	loneCover []T
	loneSides []uint8

	detailed                     bool // a layer had cover
	counted                      bool // covers and counts are in use
	sums, totals, spread, covers []float64
	edges                        []edge
	stack                        stack[T]
}

// New returns a combiner.
func New[T kernel.Float](s Settings) *Combiner[T] {
	const n = mapping.TilePixels
	c := &Combiner[T]{Settings: s, result: Result[T]{Values: make([]T, n)}}
	if s.Variance {
		c.result.Variance, c.spread = make([]T, n), make([]float64, n)
	}
	if s.Flags {
		c.result.Flags = make([]int64, n)
	}
	if s.Tallies {
		c.result.Cover, c.result.Weights = make([]float32, n), make([]T, n)
	}
	return c
}

// Reset starts on the pixels from up to to, which are multiples of kernel.Lanes.
func (c *Combiner[T]) Reset(from, to int) {
	c.from, c.to, c.layers, c.lone, c.detailed = from, to, 0, false, false
	c.stack.reset()
}

func (c *Combiner[T]) plain(l *resample.Layer[T]) bool {
	return !c.Variance && !c.Flags && !c.Tallies && len(l.Weights) == 0 && len(l.Cover) == 0
}

// Add takes a layer, and may swap its buffers for others.
func (c *Combiner[T]) Add(l *resample.Layer[T], f Frame) {
	if c.layers++; c.layers == 1 && !c.Variance && !c.Flags && !c.Tallies && len(l.Weights) == 0 {
		c.lone, c.loneFrame = true, f
		c.result.Values, l.Values = l.Values, c.result.Values
		c.loneCover, l.Cover = l.Cover, c.loneCover[:0]
		c.loneSides, l.Sides = l.Sides, c.loneSides[:0]
		return
	}
	if c.layers == 1 || c.lone {
		c.start()
	}
	if c.lone {
		c.lone = false
		c.add(&resample.Layer[T]{Values: c.result.Values, Cover: c.loneCover, Sides: c.loneSides}, c.loneFrame)
	}
	c.add(l, f)
}

func (c *Combiner[T]) start() {
	if c.sums == nil {
		const n = mapping.TilePixels
		c.sums, c.totals, c.covers, c.result.Counts = make([]float64, n), make([]float64, n), make([]float64, n), make([]int32, n)
	}
	clear(c.sums)
	clear(c.totals)
	clear(c.spread)
	clear(c.result.Flags)
	if c.counted {
		clear(c.covers)
		clear(c.edges)
		clear(c.result.Counts)
		c.counted = false
	}
}

// sample is what one layer gives one pixel.
type sample struct {
	value, variance, weight, cover float64
	flags                          int64
	side                           uint8
}

func sampleOf[T kernel.Float](l *resample.Layer[T], i int, weight float64) sample {
	s := sample{value: float64(l.Values[i]), weight: weight, cover: 1}
	if len(l.Cover) > 0 {
		s.cover, s.side = float64(l.Cover[i]), l.Sides[i]
		s.weight *= s.cover
	}
	if len(l.Weights) > 0 {
		s.weight *= float64(l.Weights[i])
	}
	if len(l.Variance) > 0 {
		s.variance = float64(l.Variance[i])
	}
	if len(l.Flags) > 0 {
		s.flags = l.Flags[i]
	}
	return s
}

func (c *Combiner[T]) add(l *resample.Layer[T], f Frame) {
	if c.detailed = c.detailed || len(l.Cover) > 0; c.detailed && c.edges == nil {
		c.edges = make([]edge, mapping.TilePixels)
	}
	c.counted = c.counted || c.Rule != Mean || !c.plain(l)
	switch {
	case Stacks(c.Rule):
		c.stack.push(l, f, c.from, c.to)
	case c.Rule == Mean && c.plain(l):
		kernel.Accumulate(c.sums[c.from:], c.totals[c.from:], l.Values[c.from:c.to], f.Weight)
	case c.Rule == Mean && !c.Variance && !c.Flags:
		c.addToMean(l, f.Weight)
	default:
		for i := c.from; i < c.to; i++ {
			if v := l.Values[i]; v == v {
				c.take(i, sampleOf(l, i, f.Weight))
			}
		}
	}
}

// addToMean is take, for the commonest case that has weights.
func (c *Combiner[T]) addToMean(l *resample.Layer[T], frameWeight float64) {
	sums, totals, covers, counts := c.sums[:c.to], c.totals[:c.to], c.covers[:c.to], c.result.Counts[:c.to]
	shares, weights := l.Cover, l.Weights
	for i, v := range l.Values[:c.to] {
		if v != v {
			continue
		}
		weight, cover := frameWeight, 1.0
		if i < len(shares) {
			weight, cover = weight*float64(shares[i]), c.newCover(i, float64(shares[i]), l.Sides[i])
		}
		if i < len(weights) {
			weight *= float64(weights[i])
		}
		sums[i] += weight * float64(v)
		totals[i] += weight
		covers[i] += cover
		counts[i]++
	}
}

// edge is the first edge of an input to cross a pixel, with the most that any like it covers.
type edge struct {
	cover float64
	side  uint8
}

// newCover returns how much a layer adds to the part of pixel i that has data. Parts that lie
// to the same side overlap, as in a stack of one pointing. Others add up, as where tiles abut.
func (c *Combiner[T]) newCover(i int, cover float64, side uint8) float64 {
	if side == 0 {
		return cover
	}
	const alike = 16 // 256ths of a turn
	e := &c.edges[i]
	if e.side == 0 {
		e.side = side
	} else if side-e.side+alike > 2*alike {
		return cover
	}
	added := max(0, cover-e.cover)
	e.cover += added
	return added
}

// take leaves the value of pixel i as sums/totals, except for Sum.
func (c *Combiner[T]) take(i int, s sample) {
	r := &c.result
	c.covers[i] += c.newCover(i, s.cover, s.side)
	r.Counts[i]++
	factor := s.weight
	switch c.Rule {
	case Mean, Median, Clipped:
	case Sum:
		factor = s.cover
	default:
		if r.Counts[i] > 1 && !c.prefers(T(s.value), r.Values[i]) {
			return
		}
		r.Values[i], c.sums[i], c.totals[i] = T(s.value), 0, 0
		if c.Variance {
			c.spread[i] = 0
		}
		if c.Flags {
			r.Flags[i] = 0
		}
	}
	c.sums[i] += factor * s.value
	c.totals[i] += s.weight
	if c.Variance {
		c.spread[i] += factor * factor * s.variance
	}
	if c.Flags {
		r.Flags[i] |= s.flags
	}
}

func (c *Combiner[T]) prefers(value, held T) bool {
	return c.Rule == Last || (c.Rule == Min && value < held) || (c.Rule == Max && value > held)
}
