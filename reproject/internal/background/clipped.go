package background

import (
	"math"

	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// clipped returns the mean and the σ of the values within 3σ of that mean, and how many of all are finite.
// Unlike the median and its scatter, these do not snap to the whole numbers of a faint sky.
// Where there are few counts, each is many σ, so the limit is wider by a few photons.
func clipped[T kernel.Float](values []T, photon float64) (mean, sigma float64, valid int) {
	// The first guess is robust, since a trail or a bright star would inflate σ enough to stay within the limit.
	const guesses = 101
	var few [guesses]T
	sample := few[:0]
	for k := range min(guesses, len(values)) {
		if v := values[k*len(values)/min(guesses, len(values))]; v-v == 0 {
			sample = append(sample, v)
		}
	}
	if len(sample) < guesses/4 {
		sample = spreadAmongFinite(few[:0], values)
	}
	if len(sample) == 0 {
		return 0, 0, 0
	}
	mean = robust.Median(sample)
	limit := 4 * robust.Scatter(sample, mean)
	everything := T(math.MaxFloat32)
	all, _, _ := kernel.Moments(values, T(mean), max(1e29, T(limit)))
	if limit == 0 || photon > 0 || len(sample) < guesses/4 {
		limit = float64(everything)
	}
	for range 20 {
		centre := T(mean)
		n, sum, squares := kernel.Moments(values, centre, T(limit))
		if n == 0 {
			break
		}
		mean, sigma = float64(centre)+sum/n, math.Sqrt(max(0, squares-sum*sum/n)/max(n-1, 1))
		next := 3*sigma + sparedPhotons*photon
		if math.Abs(next-limit) <= 0.02*limit {
			break
		}
		limit = next
	}
	if photon == 0 {
		const lostTails = 0.985 // of a normal σ, by clipping again and again at 3σ
		sigma /= lostTails
	}
	return mean, sigma, int(all)
}

// spreadAmongFinite fills dst, up to its capacity, with finite values from all over.
func spreadAmongFinite[T kernel.Float](dst, values []T) []T {
	finite := 0
	for _, v := range values {
		if v-v == 0 {
			finite++
		}
	}
	seen := 0
	for _, v := range values {
		if v-v == 0 {
			if seen++; len(dst) < cap(dst) && seen*cap(dst) > len(dst)*finite {
				dst = append(dst, v)
			}
		}
	}
	return dst
}
