package background

import (
	"math"
	"slices"

	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// Cells says how an input is divided to measure its sky.
type Cells struct {
	// Side is in pixels. Filter is the side of the median filter over the cells, an odd number.
	Side, Filter int
	// Modal takes the mode of each cell, and not its mean, as SExtractor does (Bertin and Arnouts 1996).
	Modal bool
}

// ModalNoise replaces the noise of an image by the median of its cells' clipped σ, which SWarp weighs by.
// A gradient, a nebula or a weight map that varies within a cell misleads that measure. So the noise
// that [Measure] found stays if the two differ by more than their errors explain.
func (c Cells) ModalNoise(sky *Sky, d *source.Data, adjust source.Adjust) error {
	if !(sky.Noise > 0) || sky.Photon > 0 {
		return nil
	}
	measure := adjust.Smooth // which has surveyed the cells already
	if measure == nil {
		measure = c.Smooth(false)
	}
	found, err := measure(d, 0)
	if s, isSurvey := found.(*survey); isSurvey && err == nil {
		const shareOfVariance = 0.1
		if noise := s.noise * adjust.Factor(); math.Abs(noise*noise/(sky.Noise*sky.Noise)-1) <= shareOfVariance {
			sky.Noise = noise
		}
	}
	return err
}

// typicalNoise returns the σ at a weight of 1, from each cell's σ and the variance that the weight map gives it.
func (s *survey) typicalNoise() float64 {
	for _, m := range []*mesh{&s.sigmas, &s.variances} {
		m.fillBlanks()
		m.filterWithin(s.Filter)
	}
	ratios := s.sigmas.levels[:0]
	for k, sigma := range s.sigmas.levels {
		if variance := s.variances.levels[k]; sigma > 0 && variance > 0 {
			ratios = append(ratios, sigma/math.Sqrt(variance))
		}
	}
	if len(ratios) == 0 {
		return 0
	}
	return robust.Median(ratios)
}

// filterWithin takes the median of a box around each cell, which narrows at an edge so that the cell stays in its middle.
func (m *mesh) filterWithin(side int) {
	filtered, around := make([]float64, len(m.levels)), make([]float64, 0, side*side)
	for k := range filtered {
		i, j := k%m.nx, k/m.nx
		across, up := min(side/2, i, m.nx-1-i), min(side/2, j, m.ny-1-j)
		around = around[:0]
		for row := j - up; row <= j+up; row++ {
			around = append(around, m.levels[row*m.nx+i-across:][:2*across+1]...)
		}
		filtered[k] = robust.Median(around)
	}
	m.levels = filtered
}

// typicalVariance returns the mode of the variances that the weight map gives the last window that was read.
func (c *cellReader[T]) typicalVariance() float64 {
	const samples = 2048
	all := c.window.Noise[:c.window.Rect.Dx()*c.window.Rect.Dy()]
	c.sample = c.sample[:0]
	for i, step := 0, len(all)/samples|1; i < len(all); i += step {
		if all[i] > 0 {
			c.sample = append(c.sample, all[i])
		}
	}
	mean, sigma, valid := clipped(c.sample, 0)
	if valid == 0 {
		return math.NaN()
	}
	level, _ := c.mode(c.sample, mean, sigma)
	return level
}

// mode returns the commonest value and the plain σ of those within 3σ of their median. It starts from what [clipped] gives.
// The mean is pulled up by the wings of stars, and the median less, so the mode lies beyond the median.
func (c *cellReader[T]) mode(values []T, mean, sigma float64) (level, spread float64) {
	if !(sigma > 0) {
		return mean, 0
	}
	centre, median, limit, n := T(mean), mean, T(0), 0.0
	for round, settled := 0, false; round < 30 && !settled; round++ {
		var sum, squares float64
		centre, limit = T(median), T(3*sigma)
		if n, sum, squares = kernel.Moments(values, centre, limit); n == 0 {
			return mean, sigma
		}
		mean, sigma = float64(centre)+sum/n, math.Sqrt(max(0, squares/n-sum*sum/n/n))
		if round == 0 { // it serves as the centre, which need not be exact
			if median = c.median(values, centre, limit, n); median != median {
				return mean, sigma
			}
		}
		settled = round > 0 && math.Abs(3*sigma/float64(limit)-1) < 5e-4
	}
	median = c.median(values, centre, limit, n)
	switch skew := (mean - median) / sigma; {
	case skew != skew:
		return mean, sigma
	case math.Abs(skew) >= 0.3: // a crowded field, where the extrapolation fails
		return median, sigma
	}
	return 2.5*median - 1.5*mean, sigma
}

// median returns the median of the n values within limit of centre, which is 3σ. It sorts out only those near the centre.
// Values that are rounded, as to whole numbers, are taken as spread over their steps. If those are too coarse, it gives NaN.
func (c *cellReader[T]) median(values []T, centre, limit T, n float64) float64 {
	c.near = slices.Grow(c.near[:0], len(values)+1)[:len(values)+1]
	for _, reach := range []T{limit / 50, limit / 8, limit} {
		kept, below := 0, 0
		for _, v := range values { // written so that it compiles without a branch
			d, isAbove, isLow, isWithin := v-centre, 0, 0, 0
			if d >= -reach {
				isAbove = 1
			}
			if d <= reach {
				isLow = 1
			}
			if d >= -limit {
				isWithin = 1
			}
			c.near[kept] = v
			kept, below = kept+isAbove&isLow, below+isWithin-isAbove
		}
		rank := n/2 - float64(below)
		if rank < 0 || int(rank) >= kept {
			continue
		}
		middle, ties := robust.Nth(c.near[:kept], int(rank)), 0.0
		for _, v := range c.near[:kept] {
			if v < middle {
				rank--
			} else if v == middle {
				ties++
			}
		}
		if ties > n/4 {
			break
		}
		// A step holds as many values as its width times the density at the peak of a normal distribution.
		step := ties / n * math.Sqrt(2*math.Pi) * float64(limit) / 3
		return float64(middle) + step*(rank/ties-0.5)
	}
	return math.NaN()
}
