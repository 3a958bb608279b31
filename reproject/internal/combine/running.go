package combine

import (
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
)

// running holds the sums of the rules that need only one layer at a time.
type running struct {
	// A pixel's value is sums/totals, or for Sum just sums.
	sums, totals []float64
	// details is in use unless the sums and totals are all that is needed.
	details    []detail
	hasDetails bool
}

// detail is the rest of what is known of a pixel.
type detail struct {
	variance, noise float64 // of sums
	picked          float64
	flags           int64
	covered         union
	count           int32
	unknown         bool // all its samples are
}

func (c *Combiner[T]) startRunning() {
	r := &c.running
	// Only a lone input is scaled by its cover here. Several go through the stack.
	r.hasDetails = c.Rule != Mean || !c.wantsValuesAlone()
	if r.sums == nil {
		r.sums, r.totals = make([]float64, mapping.TilePixels), make([]float64, mapping.TilePixels)
	}
	if r.hasDetails && r.details == nil {
		r.details = make([]detail, mapping.TilePixels)
	}
	clear(r.sums)
	clear(r.totals)
	clear(r.details)
}

func (c *Combiner[T]) addRunning(l *resample.Layer[T], f *Frame) {
	r := &c.running
	switch {
	case r.hasDetails:
		for i := c.from; i < c.to; i++ {
			if v := l.Values[i]; v == v {
				s := sampleOf(l, i, f)
				c.take(i, &s)
			}
		}
	case len(l.Cover) > 0:
		for i := c.from; i < c.to; i++ {
			if s := sampleOf(l, i, f); s.value == s.value {
				r.sums[i] += s.weight * s.value
				r.totals[i] += s.weight
			}
		}
	case len(l.Weights) > 0:
		kernel.AccumulateWeighted(r.sums[c.from:], r.totals[c.from:], l.Values[c.from:c.to], l.Weights[c.from:], f.Weight)
	default:
		kernel.Accumulate(r.sums[c.from:], r.totals[c.from:], l.Values[c.from:c.to], f.Weight)
	}
}

func (c *Combiner[T]) take(i int, s *sample) {
	r, d := &c.running, &c.running.details[i]
	if unknown := s.isUnknown(); d.count == 0 {
		d.unknown = unknown
	} else if unknown != d.unknown && s.mask&d.covered.mask != 0 {
		if unknown {
			return
		}
		*d, r.sums[i], r.totals[i] = detail{}, 0, 0
	}
	d.covered.add(s.mask, s.cover)
	d.count++
	factor := s.weight
	switch c.Rule {
	case Mean:
	case Sum:
		factor = s.cover
	default:
		if d.count > 1 && !c.prefers(s.value, d.picked) {
			return
		}
		d.picked, d.variance, d.noise, d.flags, r.sums[i], r.totals[i] = s.value, 0, 0, 0, 0, 0
	}
	r.sums[i] += factor * s.value
	r.totals[i] += s.weight
	d.variance += factor * factor * s.variance
	d.noise += factor * factor * s.noise * s.frame.Variance
	d.flags |= s.flags
}

func (c *Combiner[T]) finishRunning() {
	r := &c.running
	if !r.hasDetails {
		sums, totals, values := r.sums[c.from:c.to], r.totals[c.from:c.to], c.result.Values[c.from:c.to]
		for i, total := range totals {
			if values[i] = T(math.NaN()); total > 0 {
				values[i] = T(sums[i] / total)
			}
		}
		return
	}
	for i := c.from; i < c.to; i++ {
		d, divisor := &r.details[i], r.totals[i]
		cover := d.covered.share()
		switch {
		case !(divisor > 0):
			c.store(i, &blank)
			continue
		case c.Rule == Sum:
			divisor = 1
		case c.Flux:
			divisor /= cover
		}
		c.store(i, &estimate{
			value: r.sums[i] / divisor, variance: d.variance / (divisor * divisor), noise: d.noise / (divisor * divisor),
			weight: r.totals[i], cover: cover, flags: d.flags, count: d.count,
		})
	}
}
