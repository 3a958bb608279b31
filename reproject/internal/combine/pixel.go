package combine

import (
	"math"
	"slices"

	"github.com/skywarp/skywarp/internal/base/robust"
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
	chiMeans     []float64 // by the number of values, less 1
}

func (p *pixel) estimate() estimate {
	if len(p.samples) == 0 {
		return blank
	}
	if p.Derives() {
		return p.derive()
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
	// factors gives each voter an equal part in the median's variance.
	factors := func(of func(*ballot) float64) func(*ballot) float64 {
		n := float64(len(p.voters))
		if n <= 2 || p.wantsValuesAlone() {
			return func(*ballot) float64 { return share / n }
		}
		bounded := func(b *ballot) float64 { return max(1e-300, min(of(b), 1e300)) }
		p.scratch = p.scratch[:0]
		for _, b := range p.voters {
			p.scratch = append(p.scratch, bounded(b))
		}
		variance := medianVariance(p.scratch)
		return func(b *ballot) float64 { return share * math.Sqrt(variance/n) / math.Sqrt(bounded(b)) }
	}
	ofVariance := factors(func(b *ballot) float64 { return b.variance })
	ofNoise := factors(func(b *ballot) float64 { return b.noise * b.frame.Variance })
	for _, b := range p.voters {
		b.use(ofVariance(b), ofNoise(b))
	}
	return p.medianOf(valueOf)
}

// medianVariance returns the variance of the median of normal values.
func medianVariance(variances []float64) float64 {
	var s medianSearch
	for floor := 0.0; !s.done; {
		sum, slope := 0.0, 0.0
		for _, v := range variances {
			density := 1 / math.Sqrt(v+floor)
			sum, slope = sum+density, slope+v*density*density*density
		}
		floor = s.improve(len(variances), sum, slope)
	}
	return s.sigma * s.sigma
}

// medianSearch finds the σ of a median, s. A median scatters by how densely the values lie within its own
// reach, so s·Σ 1/√(σ² + c·s²) is the same as for equal σ. The constant c is fitted to simulations.
type medianSearch struct {
	sigma float64
	steps int
	done  bool
}

// improve takes a step of Newton's method, from sums as by [kernel.AddDensities]. It returns c·s² for the next.
func (s *medianSearch) improve(n int, densities, slope float64) (floor float64) {
	count, c := float64(n), 1.0
	if n%2 == 0 {
		c += 3.4 / count
	}
	ofEqual := MedianInefficiency(n) / count
	step := (count*math.Sqrt(ofEqual/(1+c*ofEqual)) - s.sigma*densities) / slope
	if s.steps++; s.steps == 1 { // right for equal σ, and else too small
		step = count * math.Sqrt(ofEqual) / densities
	}
	if step-step == 0 {
		s.sigma += step
	}
	s.done = !(step > 0.02*s.sigma) || s.steps == 30
	return c * s.sigma * s.sigma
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
