package proj

import "math"

// curve returns a function's value and slope at x.
type curve func(x float64) (y, slope float64)

// solve returns the x in [low, high] where a rising curve meets target, for low ≥ 0.
// It takes Newton's steps from x, and halves the interval when one would leave it.
func solve(f curve, target, x, low, high float64) float64 {
	for range 100 {
		y, slope := f(x)
		switch {
		case y == target:
			return x
		case y < target:
			low = x
		default:
			high = x
		}
		step := (target - y) / slope
		x += step
		if math.Abs(step) <= 1e-9*x { // the error left is about the square of the step
			return min(max(x, low), high)
		}
		if !(x > low && x < high) {
			x = (low + high) / 2
			if high-low <= 1e-15*high {
				break
			}
		}
	}
	return x
}

// firstMaximum returns where a curve that rises from 0 first stops rising, or end if it never does.
func firstMaximum(f curve, end float64) float64 {
	const steps = 1024
	rises := func(x float64) bool {
		_, slope := f(x)
		return slope > 0
	}
	for i := range steps {
		low, high := end*float64(i)/steps, end*float64(i+1)/steps
		if rises(high) {
			continue
		}
		for range 64 {
			if middle := (low + high) / 2; rises(middle) {
				low = middle
			} else {
				high = middle
			}
		}
		return low
	}
	return end
}

// polynomial takes its coefficients from the constant term up.
func polynomial(x float64, coefficients ...float64) float64 {
	var sum float64
	for i := len(coefficients) - 1; i >= 0; i-- {
		sum = sum*x + coefficients[i]
	}
	return sum
}
