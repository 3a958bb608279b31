package combine

import (
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/robust"
)

// ballot is a sample with the part that it plays in its pixel.
type ballot struct {
	sample
	// The pixel's σ gains factor × the sample's σ, in quadrature. A median has one factor for each kind of σ.
	factor, noiseFactor float64
	counted, used       bool
}

// pixel combines all the samples of one pixel at once.
type pixel struct {
	*Settings
	samples []ballot

	voters, kept []*ballot
	scratch      []float64
	patches      []uint64
	slivers      []float64
}

func (p *pixel) estimate() estimate {
	if len(p.samples) == 0 {
		return blank
	}
	var e estimate
	if p.Flux && slices.ContainsFunc(p.samples, func(b ballot) bool { return b.cover < 1 }) {
		e.value, e.cover = p.addParts()
	} else {
		e.value = p.vote(1, func(*ballot) bool { return true })
	}
	var covered union
	for i := range p.samples {
		b := &p.samples[i]
		if b.counted {
			covered.add(b.mask, b.cover)
			e.count++
		}
		if b.used {
			e.variance += b.factor * b.factor * b.variance
			e.noise += b.noiseFactor * b.noiseFactor * b.noise * b.frame.Variance
			e.weight, e.flags = e.weight+b.weight, e.flags|b.flags
		}
	}
	if e.cover == 0 {
		e.cover = covered.share()
	}
	return e
}

// vote applies the rule to some of the samples, which hold this share of the pixel. It returns share × their value.
func (p *pixel) vote(share float64, takesPart func(*ballot) bool) float64 {
	p.voters = p.voters[:0]
	anyKnown := false
	for i := range p.samples {
		if b := &p.samples[i]; takesPart(b) {
			p.voters, anyKnown = append(p.voters, b), anyKnown || !b.isUnknown()
		}
	}
	if anyKnown && p.Variance {
		p.voters = slices.DeleteFunc(p.voters, func(b *ballot) bool { return b.isUnknown() })
	}
	switch {
	case p.PicksOne():
		return share * p.pick(share)
	case p.Rule == Median || (p.Rule == Clipped && !p.clip()):
		return share * p.median(share)
	}
	return share * p.mean(share)
}

func (b *ballot) use(factor, noiseFactor float64) {
	b.factor, b.noiseFactor, b.counted, b.used = b.factor+factor, b.noiseFactor+noiseFactor, true, true
}

func (p *pixel) pick(share float64) float64 {
	picked := p.voters[0]
	for _, b := range p.voters {
		if b.counted = true; p.prefers(b.value, picked.value) {
			picked = b
		}
	}
	picked.use(share, share)
	return picked.value
}

func (p *pixel) mean(share float64) float64 {
	sum, total := 0.0, 0.0
	for _, b := range p.voters {
		sum, total = sum+b.weight*b.value, total+b.weight
	}
	for _, b := range p.voters {
		b.use(share*b.weight/total, share*b.weight/total)
	}
	return sum / total
}

// medianOf returns the median of something over the voters.
func (p *pixel) medianOf(of func(*ballot) float64) float64 {
	p.scratch = p.scratch[:0]
	for _, b := range p.voters {
		p.scratch = append(p.scratch, of(b))
	}
	return robust.Median(p.scratch)
}

func valueOf(b *ballot) float64 { return b.value }

func (p *pixel) median(share float64) float64 {
	// A median scatters by how densely the values lie at the middle, which the quiet frames decide.
	density := func(variance float64) float64 { return 1 / math.Sqrt(max(1e-300, min(variance, 1e300))) }
	n, total, noiseTotal := len(p.voters), 0.0, 0.0
	for i := 0; n > 2 && !p.wantsValuesAlone() && i < n; i++ {
		b := p.voters[i]
		total, noiseTotal = total+density(b.variance), noiseTotal+density(b.noise*b.frame.Variance)
	}
	share *= math.Sqrt(MedianInefficiency(n))
	for _, b := range p.voters {
		if total == 0 {
			b.use(share/float64(n), share/float64(n))
		} else {
			b.use(share*density(b.variance)/total, share*density(b.noise*b.frame.Variance)/noiseTotal)
		}
	}
	return p.medianOf(valueOf)
}

// MedianInefficiency is the variance of the median of n normal values over that of their mean.
func MedianInefficiency(n int) float64 {
	// Exact to n = 8, from the moments of normal order statistics; then a fit that tends to π/2.
	if small := [...]float64{1, 1, 1, 1.346, 1.193, 1.434, 1.288, 1.473, 1.345}; n < len(small) {
		return small[n]
	}
	if n%2 == 1 {
		return math.Pi / 2 * float64(n) / (float64(n) + 0.45)
	}
	return math.Pi / 2 * float64(n) / (float64(n) + 1.35)
}
