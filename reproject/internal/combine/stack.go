package combine

import (
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/robust"
)

const (
	// Frames differ in seeing and in sampling, so a source's pixels may differ by this share
	// of its height and still be kept (as by SWarp's CLIP_AMPFRAC).
	sourceLatitude = 0.3
	// A pixel this many σ above the sky is in a source.
	sourceSigmas = 5
)

// stack keeps a part of each layer until all are in.
type stack[T kernel.Float] struct {
	layers  []resample.Layer[T]
	frames  []Frame
	columns [block][]T // the valid values of a few pixels
	scratch []T
}

// block is the number of pixels gathered at once, so that each line of cache is read once.
const block = 2 * kernel.Lanes

func (s *stack[T]) reset() { s.layers, s.frames = s.layers[:0], s.frames[:0] }

func copyPart[T any](dst, src []T, from, to int) []T {
	if len(src) == 0 {
		return dst[:0]
	}
	if cap(dst) != to-from { // a longer one would outstay the budget of a deeper stack
		dst = make([]T, to-from)
	}
	return append(dst[:0], src[from:to]...)
}

func (s *stack[T]) push(l *resample.Layer[T], f Frame, from, to int) {
	n := len(s.layers)
	if n == cap(s.layers) {
		s.layers = append(s.layers, resample.Layer[T]{})
	}
	s.layers, s.frames = s.layers[:n+1], append(s.frames, f)
	kept := &s.layers[n]
	kept.Values, kept.Variance = copyPart(kept.Values, l.Values, from, to), copyPart(kept.Variance, l.Variance, from, to)
	kept.Weights, kept.Cover = copyPart(kept.Weights, l.Weights, from, to), copyPart(kept.Cover, l.Cover, from, to)
	kept.Flags, kept.Sides = copyPart(kept.Flags, l.Flags, from, to), copyPart(kept.Sides, l.Sides, from, to)
}

func (c *Combiner[T]) reduceStack() {
	s := &c.stack
	for first := 0; first < c.to-c.from; first += block {
		for k := range s.columns {
			s.columns[k] = s.columns[k][:0]
		}
		for n := range s.layers {
			for k, v := range s.layers[n].Values[first:][:block] {
				if v == v {
					s.columns[k] = append(s.columns[k], v)
				}
			}
		}
		for k, column := range s.columns {
			if len(column) == 0 {
				continue
			}
			if median := robust.Median(column); c.Rule == Median {
				c.takeMedian(first+k, median, len(column))
			} else {
				c.takeClipped(first+k, median, column)
			}
		}
	}
}

// takeMedian leaves the tallies of a mean, with the median as the value.
func (c *Combiner[T]) takeMedian(at int, median float64, count int) {
	i, variance, density := c.from+at, 0.0, 0.0
	if !c.Variance && !c.Flags && !c.Tallies && !c.detailed {
		c.sums[i], c.totals[i] = median, 1
		return
	}
	for n := range c.stack.layers {
		if s := sampleOf(&c.stack.layers[n], at, c.stack.frames[n].Weight); s.value == s.value {
			c.take(i, s)
			variance, density = variance+s.variance, density+1/math.Sqrt(s.variance)
		}
	}
	c.sums[i] = median * c.totals[i]
	if c.Variance {
		n := float64(count)
		if variance /= n * n; count > 2 {
			// A median scatters by how densely the values lie at the middle, which the quiet frames decide.
			variance = medianInefficiency(count) * n / (density * density)
		}
		c.spread[i] = variance * c.totals[i] * c.totals[i]
	}
}

// medianInefficiency is the variance of the median of n normal values over that of their mean.
func medianInefficiency(n int) float64 {
	// Exact to n = 8, from the moments of normal order statistics; then a fit that tends to π/2.
	if small := [...]float64{1, 1, 1, 1.346, 1.193, 1.434, 1.288, 1.473, 1.345}; n < len(small) {
		return small[n]
	}
	if n%2 == 1 {
		return math.Pi / 2 * float64(n) / (float64(n) + 0.45)
	}
	return math.Pi / 2 * float64(n) / (float64(n) + 1.35)
}

// takeClipped takes the mean of the values near the median. Of two, neither can be told wrong.
func (c *Combiner[T]) takeClipped(at int, median float64, column []T) {
	s, i := &c.stack, c.from+at
	scatter := -1.0
	for n, f := range s.frames {
		sample := sampleOf(&s.layers[n], at, f.Weight)
		if sample.value != sample.value {
			continue
		}
		noise, height := f.Noise, math.Abs(median-f.Level)
		if c.Variance {
			noise = math.Sqrt(sample.variance)
		}
		stray := math.Abs(sample.value-median) - sourceLatitude*height
		if stray > c.ClipSigma*noise && height > sourceSigmas*noise {
			// In a star's core the frames' own scatter is the better measure.
			if scatter < 0 {
				s.scratch = append(s.scratch[:0], column...)
				scatter = robust.Scatter(s.scratch, median)
			}
			noise = max(noise, scatter)
		}
		if len(column) < 3 || !(stray > c.ClipSigma*noise) {
			c.take(i, sample)
		}
	}
	if c.result.Counts[i] == 0 { // an even stack that is split in two
		c.takeMedian(at, median, len(column))
	}
}
