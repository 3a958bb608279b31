package combine

import (
	"math"
	"slices"
)

// IsChi reports whether the rule makes a detection image, in units of the noise.
func (s *Settings) IsChi() bool { return s.Rule == Chi || s.Rule == ChiMode || s.Rule == ChiMean }

// IsBitwise reports whether the rule takes the values as bits.
func (s *Settings) IsBitwise() bool {
	return s.Rule == And || s.Rule == Nand || s.Rule == Or || s.Rule == Nor
}

// IsOfWeights reports whether the rule takes the values as inverse variances.
func (s *Settings) IsOfWeights() bool { return s.Rule == MeanWeight || s.Rule == MedianWeight }

// Derives reports whether the output is no image of the sky in the inputs' units.
func (s *Settings) Derives() bool { return s.IsChi() || s.IsBitwise() || s.IsOfWeights() }

// derive applies a rule that [Settings.Derives]. A sample that covers a part of the pixel stands for all of it.
func (p *pixel) derive() estimate {
	var e estimate
	var covered union
	p.voters = p.voters[:0]
	for i := range p.samples {
		b := &p.samples[i]
		covered.add(b.mask, b.cover)
		p.voters, e.weight, e.flags = append(p.voters, b), e.weight+b.weight, e.flags|b.flags
	}
	e.cover, e.count = covered.share(), int32(len(p.voters))
	switch {
	case p.IsChi():
		e.value, e.weight = p.chi(), 1
	case p.IsBitwise():
		e.value, e.weight = float64(p.bits()), float64(e.count)
	default:
		e.value = p.weightOfCombination()
		for _, b := range p.voters {
			e.noise += b.noiseFactor * b.noiseFactor * b.noise * b.frame.Variance
		}
	}
	return e
}

// chi adds the values in quadrature, each in units of its own σ (Szalay, Connolly and Szokoly 1999).
func (p *pixel) chi() float64 {
	squares, last, n := 0.0, 0.0, float64(len(p.voters))
	for _, b := range p.voters {
		last = b.value / math.Sqrt(b.noise*b.frame.Variance)
		squares += last * last
	}
	if p.Rule == Chi {
		return math.Sqrt(squares / n)
	}
	if n == 1 { // one value is normal already, and keeps its sign
		return last
	}
	// The mean of the chi distribution of n degrees is √2 Γ((n+1)/2) / Γ(n/2), and its variance is n less the square of that.
	for k := len(p.chiMeans) + 1; k <= len(p.voters); k++ {
		above, _ := math.Lgamma(float64(k+1) / 2)
		below, _ := math.Lgamma(float64(k) / 2)
		p.chiMeans = append(p.chiMeans, math.Sqrt2*math.Exp(above-below))
	}
	mean := p.chiMeans[len(p.voters)-1]
	centre := mean
	if p.Rule == ChiMode {
		centre = math.Sqrt(n - 1)
	}
	return (math.Sqrt(squares) - centre) / math.Sqrt(n-mean*mean)
}

// bits works in 32 bits, so an unsigned value keeps its pattern and may become negative.
func (p *pixel) bits() int32 {
	inAll, inAny := int32(-1), int32(0)
	for _, b := range p.voters {
		bits := int32(int64(b.value))
		inAll, inAny = inAll&bits, inAny|bits
	}
	switch p.Rule {
	case And:
		return inAll
	case Nand:
		return ^inAll
	case Or:
		return inAny
	}
	return ^inAny
}

// weightOfCombination returns the inverse variance of the mean or the median of the images whose weight maps the values are.
func (p *pixel) weightOfCombination() float64 {
	if p.Rule == MeanWeight {
		p.mean(1)
	} else {
		p.median(1)
	}
	if p.Rule == MeanWeight || len(p.voters) <= 2 {
		variance := 0.0
		for _, b := range p.voters {
			variance += b.noiseFactor * b.noiseFactor / max(b.value, 0)
		}
		return 1 / variance
	}
	if !slices.ContainsFunc(p.voters, func(b *ballot) bool { return b.value > 0 }) {
		return 0
	}
	p.scratch = p.scratch[:0]
	for _, b := range p.voters {
		p.scratch = append(p.scratch, 1/max(b.value, 1e-300))
	}
	return 1 / medianVariance(p.scratch)
}
