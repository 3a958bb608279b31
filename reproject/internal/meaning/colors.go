package meaning

import (
	"math"
	"slices"
)

// OfColors returns the part of a Bayer frame whose colours are filled in. A sum of red then stands for a quarter of the
// electrons, and one of green for half, so no one gain or read noise is true.
func (r *Reader) OfColors(p Part) Part {
	p.numbers = slices.Clone(p.numbers)
	for k, c := range r.computed {
		if c.fate == gain || c.fate == readNoise {
			p.numbers[k] = math.NaN()
		}
	}
	return p
}
