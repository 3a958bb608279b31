package combine

import (
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
)

// running holds the sums of the rules that need only one layer at a time. Those that are not wanted are empty.
type running struct {
	// A pixel's value is sums/totals, or for Sum just sums. Variance and noise are those of the sums.
	sums, variance, noise []float64
	// The spare takes sums that are not wanted, and then divisors.
	totals, spare kernel.Totals
	counts, marks []int32
	flags         []int64
	// details is in use once a layer has had to be taken pixel by pixel.
	details []detail
}

// detail is the rest of what is known of a pixel.
type detail struct {
	picked  float64
	covered union
	unknown bool // all its samples are
}

func cleared[T any](s []T, n int, wanted bool) []T {
	if !wanted {
		return nil
	}
	s = kernel.Resize(s, n)
	clear(s)
	return s
}

// startRunning makes sums for n pixels.
func (c *Combiner[T]) startRunning(n int) {
	r, plain := &c.running, c.Rule == Mean && c.wantsValuesAlone()
	r.sums = cleared(r.sums, n, true)
	if r.totals.Reset(n); !plain {
		r.spare.Reset(n)
	}
	r.variance, r.noise = cleared(r.variance, n, c.Variance), cleared(r.noise, n, c.Tallies && c.WeightIs == InverseNoise)
	r.counts, r.flags = cleared(r.counts, n, !plain), cleared(r.flags, n, c.Flags)
	r.marks, r.details = cleared(r.marks, n, c.Variance || c.Stacks()), r.details[:0]
}

// part returns n elements of a layer's plane from a place on, or ones if the layer has no such plane.
func (c *Combiner[T]) part(plane []T, from, n int) []T {
	if len(plane) > 0 {
		return plane[from:][:n]
	}
	if len(c.ones) < n {
		c.ones = slices.Repeat([]T{1}, n)
	}
	return c.ones[:n]
}

// addWhole adds a layer, from a place on, as if all its pixels were wholly covered and of a known variance.
func (c *Combiner[T]) addWhole(l *resample.Layer[T], from int, f *Frame) {
	r, n := &c.running, len(c.running.sums)
	values, sums, weight, weights := l.Values[from:][:n], r.sums, f.Weight, l.Weights
	unweighted := c.Rule == Sum || c.Rule == Median
	if unweighted {
		sums = r.spare.Each()
	}
	if len(weights) > 0 {
		kernel.AccumulateWeighted(sums, r.totals.Each(), values, weights[from:], weight)
	} else {
		kernel.Accumulate(sums, &r.totals, values, weight)
	}
	if unweighted {
		weight, weights = 1, nil
	}
	if c.Rule == Sum {
		kernel.Accumulate(r.sums, &r.spare, values, 1)
	}
	if r.counts != nil {
		kernel.Count(r.counts, values)
	}
	if r.variance != nil {
		kernel.AccumulateSquares(r.variance, values, c.part(weights, from, n), c.part(l.Variance, from, n), weight*weight)
	}
	if r.noise != nil {
		kernel.AccumulateSquares(r.noise, values, c.part(weights, from, n), c.part(l.Noise, from, n), weight*weight*f.Variance)
	}
	for i := 0; len(l.Flags) > 0 && i < n; i++ {
		if v := values[i]; v == v {
			r.flags[i] |= l.Flags[from+i]
		}
	}
}

// finishWhole writes the pixels from a place on. Values is false if those are there already.
func (c *Combiner[T]) finishWhole(from int, values bool) {
	r, out := &c.running, &c.result
	if values && (c.Rule == Mean || c.Rule == Clipped) && c.wantsValuesAlone() {
		kernel.Means(out.Values[from:], r.sums, &r.totals)
		return
	}
	totals, spare := r.totals.Each(), r.spare.Each()
	to, divisors := from+len(r.sums), totals
	if c.Rule == Sum || c.Rule == Median {
		divisors = spare
		for i, count := range r.counts {
			if divisors[i] = float64(count); c.Rule == Sum && count > 1 {
				divisors[i] = 1
			}
		}
	}
	if values {
		kernel.Divide(out.Values[from:to], r.sums, divisors)
	}
	for i := 0; (r.variance != nil || r.noise != nil) && i < len(divisors); i++ {
		spare[i] = divisors[i] * divisors[i]
	}
	if c.Variance {
		kernel.Divide(out.Variance[from:to], r.variance, spare)
	}
	if c.Flags {
		copy(out.Flags[from:to], r.flags)
	}
	for i := 0; c.Tallies && i < len(r.counts); i++ {
		weight := totals[i]
		switch {
		case r.counts[i] == 0:
		case c.WeightIs == InverseNoise:
			weight = spare[i] / r.noise[i]
		case c.WeightIs == InverseVariance:
			weight = spare[i] / r.variance[i]
		}
		out.Cover[from+i], out.Weights[from+i], out.Counts[from+i] = float32(min(r.counts[i], 1)), T(weight), r.counts[i]
	}
}

func (c *Combiner[T]) hasUnknown(l *resample.Layer[T]) bool {
	if len(l.Variance) == 0 {
		return false
	}
	values := l.Values[c.from:c.to]
	kernel.MarkStrays(c.running.marks, values, values, l.Variance[c.from:], kernel.Limit{})
	return slices.Contains(c.running.marks, -1)
}

func (c *Combiner[T]) addRunning(l *resample.Layer[T], f *Frame) {
	r := &c.running
	if len(r.details) == 0 && len(l.Cover) == 0 && !c.PicksOne() && !c.hasUnknown(l) {
		c.addWhole(l, c.from, f)
		return
	}
	if len(r.details) == 0 && r.counts != nil {
		r.details = cleared(r.details, mapping.TilePixels, true)
		for i, count := range r.counts {
			if count > 0 {
				r.details[i].covered.add(resample.Whole, 1)
			}
		}
	}
	for i := range r.sums {
		if v := l.Values[c.from+i]; v != v {
			continue
		}
		// Only a lone input is scaled by its cover. Several go through the stack.
		if s := sampleOf(l, c.from+i, f); r.counts != nil {
			c.take(i, &s)
		} else {
			r.sums[i] += s.weight * s.value
			r.totals.Each()[i] += s.weight
		}
	}
}

// forget empties the sums of one pixel.
func (r *running) forget(i int) {
	for _, plane := range [...][]float64{r.sums, r.totals.Each(), r.variance, r.noise} {
		if plane != nil {
			plane[i] = 0
		}
	}
	if r.flags != nil {
		r.flags[i] = 0
	}
}

func (c *Combiner[T]) take(i int, s *sample) {
	r, d := &c.running, &c.running.details[i]
	if unknown := s.isUnknown(); r.counts[i] == 0 {
		d.unknown = unknown
	} else if unknown != d.unknown && s.mask&d.covered.mask != 0 {
		if unknown {
			return
		}
		*d, r.counts[i] = detail{}, 0
		r.forget(i)
	}
	d.covered.add(s.mask, s.cover)
	r.counts[i]++
	factor := s.weight
	switch c.Rule {
	case Mean:
	case Sum:
		factor = s.cover
	default:
		if r.counts[i] > 1 && !c.prefers(s.value, d.picked) {
			return
		}
		d.picked = s.value
		r.forget(i)
	}
	r.sums[i] += factor * s.value
	r.totals.Each()[i] += s.weight
	if r.variance != nil {
		r.variance[i] += factor * factor * s.variance
	}
	if r.noise != nil {
		r.noise[i] += factor * factor * s.noise * s.frame.Variance
	}
	if r.flags != nil {
		r.flags[i] |= s.flags
	}
}

func (c *Combiner[T]) finishRunning() {
	r := &c.running
	if len(r.details) == 0 {
		c.finishWhole(c.from, true)
		return
	}
	for i, divisor := range r.totals.Each() {
		e := estimate{weight: divisor, cover: r.details[i].covered.share(), count: r.counts[i]}
		switch {
		case !(divisor > 0):
			c.store(c.from+i, &blank)
			continue
		case c.Rule == Sum:
			divisor = 1
		case c.Flux:
			divisor /= e.cover
		}
		if e.value = r.sums[i] / divisor; r.variance != nil {
			e.variance = r.variance[i] / (divisor * divisor)
		}
		if r.noise != nil {
			e.noise = r.noise[i] / (divisor * divisor)
		}
		if r.flags != nil {
			e.flags = r.flags[i]
		}
		c.store(c.from+i, &e)
	}
}
