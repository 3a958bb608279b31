package tone

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// Rule finds the limits of some finite values, of which there is one at least. It may reorder them.
type Rule func(values []float64) (low, high float64)

// NewRule reads "zscale", "minmax", or the percentage of values to keep between the limits.
func NewRule(name string) (Rule, error) {
	switch name {
	case "zscale":
		return zscale, nil
	case "minmax":
		return extremes, nil
	}
	percent, err := strconv.ParseFloat(strings.TrimSuffix(name, "%"), 64)
	if err != nil || !(percent > 0 && percent <= 100) {
		return nil, fmt.Errorf("unknown limits %q; use zscale, minmax, or a percentage such as 99.5", name)
	}
	return func(values []float64) (low, high float64) {
		tail := (100 - percent) / 200
		if percent < 99.99 {
			values = sortedSample(values)
		} else {
			slices.Sort(values)
		}
		return quantile(values, tail), quantile(values, 1-tail)
	}, nil
}

// enough is the number of values that give a percentile well.
const enough = 1 << 18

// sortedSample overwrites values with an even sample of them, in rising order.
func sortedSample(values []float64) []float64 {
	stride := len(values)/enough | 1
	for i := range len(values) / stride {
		values[i] = values[i*stride]
	}
	values = values[:len(values)/stride]
	slices.Sort(values)
	return values
}

func extremes(values []float64) (low, high float64) { return slices.Min(values), slices.Max(values) }

// quantile interpolates as numpy does.
func quantile(sorted []float64, share float64) float64 {
	whole, part := math.Modf(share * float64(len(sorted)-1))
	below, above := sorted[int(whole)], sorted[min(int(whole)+1, len(sorted)-1)]
	return below + (above/2-below/2)*part*2
}

// zscale is IRAF's rule, with the settings that DS9 and astropy have by default. A line through
// the sorted sample, less its outliers, gives the range about the median, which is then made four times as wide.
func zscale(values []float64) (low, high float64) {
	const samples, contrast, clip, rounds = 1000, 0.25, 2.5, 5
	var sample, rank, weights []float64
	for i := 0; i < len(values) && len(sample) < samples; i += max(1, len(values)/samples) {
		sample, rank, weights = append(sample, values[i]), append(rank, float64(len(rank))), append(weights, 1)
	}
	slices.Sort(sample)
	n := len(sample)
	low, high = sample[0], sample[n-1]
	var slope float64
	residuals, reach := make([]float64, n), max(1, n/100)
	for round, kept, before := 0, n, n+1; ; round++ {
		if kept < max(5, n/2) {
			return low, high
		}
		if round == rounds || kept == before {
			break
		}
		var start float64
		start, slope = stat.LinearRegression(rank, sample, weights, false)
		for i, v := range sample {
			residuals[i] = v - start - slope*rank[i]
		}
		limit := clip * stat.PopStdDev(residuals, weights)
		before = kept
		for i, weight := range slices.Clone(weights) {
			if weight == 0 || math.Abs(residuals[i]) > limit {
				clear(weights[max(0, i-(reach-1)/2):min(n, i+reach/2+1)])
			}
		}
		kept = 0
		for _, weight := range weights {
			kept += int(weight)
		}
	}
	median, middle := quantile(sample, 0.5), (n-1)/2
	return max(low, median-float64(middle-1)*slope/contrast), min(high, median+float64(n-middle)*slope/contrast)
}

// Limits applies a rule to the values that are not NaN, unless a limit is given. The range is never empty.
func Limits(values []float64, rule Rule, givenLow, givenHigh *float64) (low, high float64) {
	values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if low, high = 0, 1; len(values) > 0 {
		least, most := extremes(values)
		if low, high = rule(values); !(low < high) {
			low, high = least, most // nearly all are equal
		}
		// A given limit may lie beyond the rule's other one.
		if givenLow != nil && *givenLow >= high {
			high = most
		}
		if givenHigh != nil && *givenHigh <= low {
			low = least
		}
	}
	// Differences must not overflow.
	const largest = math.MaxFloat64 / 4
	low, high = *cmp.Or(givenLow, &low), *cmp.Or(givenHigh, &high)
	low, high = max(-largest, min(low, largest)), max(-largest, min(high, largest))
	switch {
	case high-low > 1e-300:
		return low, high
	case givenHigh != nil:
		return high - max(1, math.Abs(high)), high
	case givenLow != nil:
		return low, low + max(1, math.Abs(low))
	}
	return low - max(1, math.Abs(low)), low + max(1, math.Abs(low))
}
