package tone

import (
	"math"
	"slices"
)

// usualTail is the share of values that lies beyond either of the usual limits.
const usualTail = 0.0025

// Usual is the default rule. It keeps 99.5% of the values between the limits, which suits an image with noise.
// A map with no noise, such as a probability, may have all its signal in the rest. Its upper limit is its peak.
func Usual(values []float64) (low, high float64) {
	least, peak := extremes(values)
	values = sortedSample(values)
	low, high = quantile(values, usualTail), quantile(values, 1-usualTail)
	// Values that equal the least may be padding around a noisy image, so they do not count.
	rest := values
	for len(rest) > 0 && rest[0] == least {
		rest = rest[1:]
	}
	if len(rest) > 0 && quantile(rest, 0.5)-low < 1e-3*(high-low) {
		high = peak
	}
	return low, high
}

// IsFlat reports whether most values lie above the lowest quarter of a range.
// A stretch that lifts faint light would then wash the picture out.
func IsFlat(values []float64, low, high float64) bool {
	lead, mark := 0, low+(high-low)/4
	for _, v := range values {
		if v > mark {
			lead++
		} else if v <= mark {
			lead--
		}
	}
	return lead > 0
}

// BlackSky is the default rule for a channel of a colour picture. The lower limit lies a little
// above the sky, and the upper one is high enough to keep the noise dark.
func BlackSky(values []float64) (low, high float64) {
	noise := Noise(values)
	_, peak := extremes(values)
	values = sortedSample(values)
	// Where a nebula fills the field, the sky is its faintest part. A tenth of Gaussian noise lies below −1.28σ.
	sky := min(quantile(values, 0.5), quantile(values, 0.1)+1.28*noise)
	return sky + noise, min(max(quantile(values, 1-usualTail/2), sky+100*noise), peak)
}

// Noise estimates the standard deviation from the differences between neighbours, which smooth structure hardly changes.
func Noise(values []float64) float64 {
	var differences []float64
	for i := 1; i < len(values); i += len(values)/enough | 1 {
		differences = append(differences, math.Abs(values[i]/2-values[i-1]/2))
	}
	if len(differences) == 0 {
		return 0
	}
	slices.Sort(differences)
	return 2 * quantile(differences, 0.5) / (0.6745 * math.Sqrt2)
}

// ContourLevels returns up to five round levels, from just above the noise to just below the peak.
// It returns none for values that are all equal or NaN.
func ContourLevels(values []float64) (levels []float64) {
	if values = slices.DeleteFunc(slices.Clone(values), math.IsNaN); len(values) == 0 {
		return nil
	}
	_, peak := extremes(values)
	values = sortedSample(values)
	sky := quantile(values, 0.5)
	if sky == peak {
		sky = values[0]
	}
	span, scatter := peak-sky, max(0, sky-quantile(values, 0.16))
	if !(span > 0) || math.IsInf(span, 0) {
		return nil
	}
	first, last := min(max(4*scatter, span/40), span/3), 0.75*span
	ratio := math.Pow(last/first, 0.25)
	for i := range 5 {
		height := first * math.Pow(ratio, float64(i))
		unit := math.Pow(10, math.Floor(math.Log10(height*min(ratio-1, 0.9))))
		levels = append(levels, math.Round((sky+height)/unit)*unit)
	}
	return slices.Compact(levels)
}
