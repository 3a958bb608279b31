package combine

import (
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// Finish returns the tile.
func (c *Combiner[T]) Finish() *Result[T] {
	r := &c.result
	if c.lone {
		for i := 0; (c.Flux || c.Rule == Sum) && i < len(c.loneCover); i++ {
			r.Values[i] *= c.loneCover[i]
		}
		return r
	}
	if c.layers == 0 {
		if !c.Variance && !c.Flags && !c.Tallies {
			kernel.Fill(r.Values, T(math.NaN()))
			return r
		}
		c.start()
	}
	if Stacks(c.Rule) {
		c.reduceStack()
	}
	if c.Rule != Sum && !c.Variance && !c.Tallies && !(c.Flux && c.detailed) {
		sums, totals, values := c.sums[c.from:c.to], c.totals[c.from:c.to], r.Values[c.from:c.to]
		for i, total := range totals {
			if values[i] = T(math.NaN()); total > 0 {
				values[i] = T(sums[i] / total)
			}
		}
		return r
	}
	for i := c.from; i < c.to; i++ {
		c.finishPixel(i)
	}
	return r
}

func (c *Combiner[T]) finishPixel(i int) {
	r := &c.result
	cover, divisor := c.covers[i], c.totals[i]
	if cover > 1 {
		cover = 1
	}
	switch {
	case !(divisor > 0):
		divisor = math.NaN()
	case c.Rule == Sum:
		divisor = 1
	case c.Flux && c.detailed:
		divisor /= cover
	}
	r.Values[i] = T(c.sums[i] / divisor)
	if c.Variance {
		r.Variance[i] = T(c.spread[i] / (divisor * divisor))
	}
	if c.Tallies {
		r.Cover[i], r.Weights[i] = float32(cover), T(c.totals[i])
	}
}
