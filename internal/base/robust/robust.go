// Package robust has the statistics that stars and cosmic rays do not sway.
// Unlike gonum's quantiles they need no sorting, as they run for each pixel of a stack.
package robust

import "math"

// Median returns the median of values that are not NaN, and reorders them. There is one at least.
func Median[T float32 | float64](values []T) float64 {
	middle := len(values) / 2
	upper := Nth(values, middle)
	if len(values)%2 == 1 {
		return float64(upper)
	}
	lower := values[0]
	for _, v := range values[:middle] {
		if v > lower {
			lower = v
		}
	}
	return (float64(lower) + float64(upper)) / 2
}

// Scatter estimates σ from the median distance to a centre, and overwrites values.
func Scatter[T float32 | float64](values []T, centre float64) float64 {
	for i, v := range values {
		if values[i] = T(math.Abs(float64(v) - centre)); values[i] != values[i] {
			values[i] = 0 // infinity, at an infinite centre
		}
	}
	return 1.4826 * Median(values)
}

// Nth returns the k-th smallest value, counted from 0, and moves it to its place, with none larger before it.
func Nth[T float32 | float64](values []T, k int) T {
	for len(values) > 1 {
		a, b, c := values[0], values[len(values)/2], values[len(values)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		below := 0
		for i, v := range values { // written so that it compiles without a branch
			values[i], values[below] = values[below], v
			step := 0
			if v < pivot {
				step = 1
			}
			below += step
		}
		switch {
		case k < below:
			values = values[:below]
		case below > 0:
			values, k = values[below:], k-below
		default: // the pivot is the least: set it and its equals aside
			for i, v := range values {
				if v == pivot {
					values[i], values[below] = values[below], v
					below++
				}
			}
			if k < below {
				return pivot
			}
			values, k = values[below:], k-below
		}
	}
	return values[0]
}
