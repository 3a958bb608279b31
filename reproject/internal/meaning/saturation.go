package meaning

import (
	"math"

	"github.com/skywarp/skywarp/fits"
)

// Saturation returns the level at which a header says that its pixels saturate, or NaN.
func Saturation(h *fits.Header) float64 {
	for c := range h.All() {
		if fates[c.Key] == saturation {
			return number(h, c.Key)
		}
	}
	return math.NaN()
}
