package combine

import (
	"math"

	"github.com/skywarp/skywarp/internal/base/robust"
)

const (
	// Frames differ in seeing and in sampling, so a source's pixels may differ by this share
	// of its height and still be kept (as by SWarp's CLIP_AMPFRAC).
	sourceLatitude = 0.3
	// A pixel this many σ above the sky is in a source.
	sourceSigmas = 5
	// MedianShortfall is about how many counts the median of few lies below their mean.
	MedianShortfall = 0.3
)

// Latitude returns the share of a source's height that clipping allows beside the noise.
func (s *Settings) Latitude() float64 {
	if s.ClipFraction != nil {
		return *s.ClipFraction
	}
	return sourceLatitude
}

// ownVariance is that of a sample after resampling: propagated if there is an uncertainty, else from its sky.
func (p *pixel) ownVariance(b *ballot) float64 {
	if p.Variance {
		return b.variance
	}
	return b.frame.Noise * b.frame.Noise * b.noise
}

// clip leaves among the voters those near their median. Of two, neither can be told wrong.
// It is false, and leaves all, if none is near, as when an even stack is split in two.
func (p *pixel) clip() bool {
	n := len(p.voters)
	if n < 3 {
		return true
	}
	median := p.medianOf(valueOf)
	// Most pixels have no stray value, and need neither of these.
	medianVariance, scatter := -1.0, -1.0
	isStray := func(b *ballot) bool {
		variance, height := p.ownVariance(b), math.Abs(median-b.frame.Level)
		stray := math.Abs(b.value-median) - p.Latitude()*height
		if stray <= p.ClipSigma*math.Sqrt(variance) {
			return false
		}
		if medianVariance < 0 {
			// A deep frame among shallow ones differs from their median by that median's error, not by its own.
			if medianVariance = 0; !p.ExactMedian {
				medianVariance = p.medianOf(p.ownVariance) * MedianInefficiency(n) / float64(n)
			}
		}
		inSource := height > sourceSigmas*math.Sqrt(variance)
		if photon := b.frame.Photon; photon > 0 {
			// Counts have a long tail upward, by the first term of the Cornish–Fisher series.
			variance += photon * (height + MedianShortfall*photon)
			stray -= photon * max(0, p.ClipSigma*p.ClipSigma-1) / 6
		}
		limit := math.Sqrt(variance + medianVariance)
		if inSource { // there the frames' own scatter is the better measure
			if scatter < 0 {
				p.medianOf(valueOf)
				scatter = robust.Scatter(p.scratch, median)
			}
			limit = max(limit, scatter)
		}
		return stray > p.ClipSigma*limit
	}
	p.kept = p.kept[:0]
	for _, b := range p.voters {
		if !isStray(b) {
			p.kept = append(p.kept, b)
		}
	}
	if len(p.kept) > 0 {
		p.voters, p.kept = p.kept, p.voters
		return true
	}
	return false
}
