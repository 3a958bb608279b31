// Package meaning knows what a pixel's value measures, how an input's value becomes
// the output's, and what becomes of each card of its header. It knows no geometry.
package meaning

import "math"

// Factor is how the value of an input's middle pixel becomes the output's. The samplers follow
// the areas of the pixels across the image; all else is the same everywhere.
type Factor struct {
	// Scale is the input's flux scale.
	Scale float64
	// AreaRatio is how many of the input's pixels make one of the output's.
	AreaRatio float64
	// Flux says that values are amounts in each pixel, which grow with its area.
	Flux bool
	// Averages says that the method averages over a pixel, and does not just sample its centre.
	Averages bool
	// Points is how many a method that samples takes in each pixel; 0 is 1.
	Points int
}

// WithFixedArea describes a flux scale that includes a ratio of the pixels' areas, which keeps sums as Flux does.
func (f Factor) WithFixedArea(ratio float64) Factor {
	if f.Scale, f.Flux = f.Scale/ratio, true; f.AreaRatio != 1 || math.Abs(ratio-1) > 1e-5 {
		f.AreaRatio = ratio
	}
	return f
}

// OfArea is what the change of pixels alone multiplies a value by.
func (f Factor) OfArea() float64 {
	if f.Flux {
		return f.AreaRatio
	}
	return 1
}

// OfValue is what a value, a background or a level is multiplied by.
func (f Factor) OfValue() float64 { return f.Scale * f.OfArea() }

// OfSum is what the sum of a source's pixels is multiplied by.
func (f Factor) OfSum() float64 { return f.OfValue() / f.AreaRatio }

// Averaged is about how many input pixels are averaged into one. It divides a variance.
func (f Factor) Averaged() float64 {
	if f.Averages {
		return max(1, f.AreaRatio)
	}
	return max(1, min(f.AreaRatio, float64(f.Points)))
}

// skipped is by how much the variance of a sum grows because the method leaves pixels out.
func (f Factor) skipped() float64 { return max(1, f.AreaRatio) / f.Averaged() }
