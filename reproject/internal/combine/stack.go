package combine

import (
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/resample"
)

// stack keeps a part of each layer until all are in.
type stack[T kernel.Float] struct {
	layers  []resample.Layer[T]
	frames  []Frame
	pixel   pixel
	medians kernel.Medians[T]
}

func (s *stack[T]) reset() { s.layers, s.frames = s.layers[:0], s.frames[:0] }

// keepPart returns a part of a layer's plane. It takes a whole one, and leaves the layer its own old buffer.
func keepPart[T any](kept []T, plane *[]T, from, to int) []T {
	if len(*plane) == 0 {
		return kept[:0]
	}
	// A deeper stack is cut into shorter parts to fit its memory, so a longer buffer must not be kept.
	if cap(kept) != to-from {
		kept = make([]T, to-from)
	}
	if to-from == cap(*plane) {
		kept, *plane = *plane, kept[:to-from]
		return kept
	}
	return append(kept[:0], (*plane)[from:to]...)
}

func (s *stack[T]) push(l *resample.Layer[T], f Frame, from, to int) {
	n := len(s.layers)
	s.layers, s.frames = slices.Grow(s.layers, 1)[:n+1], append(s.frames, f)
	kept := &s.layers[n]
	kept.Values, kept.Variance = keepPart(kept.Values, &l.Values, from, to), keepPart(kept.Variance, &l.Variance, from, to)
	kept.Weights, kept.Noise = keepPart(kept.Weights, &l.Weights, from, to), keepPart(kept.Noise, &l.Noise, from, to)
	kept.Cover, kept.Masks = keepPart(kept.Cover, &l.Cover, from, to), keepPart(kept.Masks, &l.Masks, from, to)
	kept.Flags = keepPart(kept.Flags, &l.Flags, from, to)
}

const width = kernel.StackWidth

// finishStack combines a row of pixels at a time, as if none had a stray, a partial or an unknown value.
// The few that have one are then done again, by themselves.
func (c *Combiner[T]) finishStack() {
	s, r := &c.stack, &c.running
	for at := 0; at < c.to-c.from; at += width {
		c.startRunning(width)
		medians := c.result.Values[c.from+at:][:width]
		if c.Rule == Median || c.Rule == Clipped {
			s.medians.Of(medians, len(s.layers), func(k int) []T { return s.layers[k].Values[at:] })
		}
		for k := range s.layers {
			c.markOdd(&s.layers[k], at, &s.frames[k], medians)
			if c.Rule != Median || !c.wantsValuesAlone() {
				c.addWhole(&s.layers[k], at, &s.frames[k])
			}
		}
		if c.Rule == Median {
			c.spreadMedian(r.variance, at, func(k int) ([]T, float64) { return s.layers[k].Variance, 1 })
			c.spreadMedian(r.noise, at, func(k int) ([]T, float64) { return s.layers[k].Noise, s.frames[k].Variance })
		}
		c.finishWhole(c.from+at, c.Rule != Median)
		picks := c.PicksOne()
		for i, mark := range r.marks {
			if mark != 0 || picks {
				c.finishPixel(at + i)
			}
		}
	}
}

// markOdd marks the pixels of a row that a layer keeps from being combined with the rest.
func (c *Combiner[T]) markOdd(l *resample.Layer[T], at int, f *Frame, medians []T) {
	values, marks := l.Values[at:][:width], c.running.marks
	limit := kernel.Limit{Level: f.Level, Latitude: c.Latitude(), PerSigma: 1 / c.ClipSigma}
	switch {
	case c.Rule == Clipped && c.Variance:
		kernel.MarkStrays(marks, values, medians, c.part(l.Variance, at, width), limit)
	case c.Rule == Clipped:
		limit.PerSigma /= f.Noise
		kernel.MarkStrays(marks, values, medians, c.part(l.Noise, at, width), limit)
	case c.Variance:
		kernel.MarkStrays(marks, values, values, c.part(l.Variance, at, width), kernel.Limit{})
	}
	for i := 0; len(l.Cover) > 0 && i < width; i++ {
		if v := values[i]; l.Cover[at+i] != 1 && v == v {
			marks[i] = -1
		}
	}
}

// spreadMedian replaces the sums of a row's variances by n² times the variance of their median, as [medianVariance] finds it.
func (c *Combiner[T]) spreadMedian(sums []float64, at int, variances func(k int) (plane []T, factor float64)) {
	if sums == nil {
		return
	}
	var searches [width]medianSearch
	var densities, slopes, floors [width]T
	for open := true; open; {
		clear(densities[:])
		clear(slopes[:])
		for k := range c.stack.layers {
			plane, factor := variances(k)
			kernel.AddDensities(densities[:], slopes[:], c.stack.layers[k].Values[at:][:width], c.part(plane, at, width), floors[:], factor)
		}
		open = false
		for i, n := range c.running.counts {
			if s := &searches[i]; n > 2 && !s.done {
				floors[i] = T(s.improve(int(n), float64(densities[i]), float64(slopes[i])))
				sums[i], open = float64(n)*float64(n)*s.sigma*s.sigma, open || !s.done
			}
		}
	}
}

// finishPixel combines the samples of one pixel, which is counted from the first of the stack.
func (c *Combiner[T]) finishPixel(at int) {
	s, p := &c.stack, &c.stack.pixel
	p.Settings, p.samples = &c.Settings, p.samples[:0]
	for n := range s.layers {
		if v := s.layers[n].Values[at]; v == v {
			p.samples = append(p.samples, ballot{sample: sampleOf(&s.layers[n], at, &s.frames[n])})
		}
	}
	e := p.estimate()
	c.store(c.from+at, &e)
}
