// Package meaning knows what a pixel's value measures, how an input's value becomes
// the output's, and what becomes of each card of its header. It knows no geometry.
package meaning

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
	return 1
}

// skipped is by how much the variance of a sum grows because the method leaves pixels out.
func (f Factor) skipped() float64 { return max(1, f.AreaRatio) / f.Averaged() }
