package tone

import "math"

// Lupton is the stretch of Lupton et al. (2004, PASP 116, 133). It multiplies red, green and blue
// by one factor, so that the colour of an object does not depend on its brightness.
type Lupton struct{ steepness, top float64 }

// NewLupton returns the curve that astropy's make_lupton_rgb has for a Q, scaled so that grey is white at 1.
func NewLupton(q float64) *Lupton {
	top := 10 * math.Asinh(q/10)
	return &Lupton{steepness: math.Sinh(top), top: top}
}

// Levels takes three values, each a share of the range between its limits, to levels from 0 to 1.
func (l *Lupton) Levels(shares [3]float64) (levels [3]float64) {
	intensity := (shares[0] + shares[1] + shares[2]) / 3
	if !(intensity > 0) {
		return levels
	}
	// A colour that is too bright to show keeps its hue, and does not burn out to white.
	factor := min(math.Asinh(l.steepness*intensity)/l.top/intensity, 1/max(shares[0], shares[1], shares[2]))
	for k, share := range shares {
		levels[k] = max(share*factor, 0)
	}
	return levels
}
