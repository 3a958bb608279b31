package source

import (
	"math"

	"github.com/skywarp/skywarp/internal/sky/spectral"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// readChannel makes a plane as a weighted mean of some below. A pixel is blank if under half of its weight has data.
func (w *Window[T]) readChannel(d *Data, r request, how *Reading) error {
	s, n := w.staging, r.rect.Dx()*r.rect.Dy()
	if s.shares = d.stage.Channels.Shares(s.shares, r.plane); len(s.shares) == 0 {
		w.blankAll()
		return nil
	}
	s.total = kernel.Resize(s.total, n)
	values, totals := w.Values[:n], s.total
	for _, plane := range [...][]T{values, totals, w.Variance, s.noise} {
		clear(plane)
	}
	clear(w.Flags)
	for _, share := range s.shares {
		lower, err := s.below(d, r.rect, share.Channel, r.wrap, how)
		if err != nil {
			return err
		}
		if w.Correlated = max(w.Correlated, lower.Correlated); len(s.shares) == 1 {
			w.copyFrom(lower)
			return nil
		}
		weight, own := T(share.Weight), lower.Values[:n]
		kernel.Mix(values, totals, own, weight)
		addSquared(w.Variance, lower.Variance, own, weight)
		addSquared(s.noise, lower.Noise, own, weight)
		for i := 0; len(w.Flags) > 0 && i < n; i++ {
			if own[i] == own[i] {
				w.Flags[i] |= lower.Flags[i]
			}
		}
	}
	kernel.Normalise(values, totals, spectral.Covered)
	for _, plane := range [...][]T{w.Variance, s.noise} {
		for i := 0; len(plane) > 0 && i < n; i++ {
			if plane[i] /= totals[i] * totals[i]; values[i] != values[i] {
				plane[i] = T(math.NaN())
			}
		}
	}
	return nil
}

func addSquared[T kernel.Float](sums, variances, values []T, weight T) {
	for i := 0; len(sums) > 0 && i < len(values); i++ {
		if values[i] == values[i] {
			sums[i] += weight * weight * variances[i]
		}
	}
}
