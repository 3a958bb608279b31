package tone

import (
	"math"
	"slices"
)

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

// Headroom returns how many times wider the ranges must be for few cells to be too bright to show, and 8 at most.
// A nebula that shines in one channel alone reaches full brightness far below its upper limit, and would be drawn flat.
// Shares gives a cell's values as [Lupton.Levels] takes them.
func (l *Lupton) Headroom(cells int, shares func(cell int) [3]float64) float64 {
	const burntShare = 0.01
	type light struct{ intensity, most float64 }
	var bright []light
	isBurnt := func(c light, room float64) bool {
		return math.Asinh(l.steepness*c.intensity/room)*c.most > l.top*c.intensity
	}
	step := cells/enough | 1
	for cell := 0; cell < cells; cell += step {
		s := shares(cell)
		if c := (light{(s[0] + s[1] + s[2]) / 3, max(s[0], s[1], s[2])}); c.intensity > 0 && isBurnt(c, 1) {
			bright = append(bright, c)
		}
	}
	room := 1.0
	for k := 1; k <= 12 && float64(len(bright)) > burntShare*float64(cells/step); k++ {
		room = math.Exp2(float64(k) / 4)
		bright = slices.DeleteFunc(bright, func(c light) bool { return !isBurnt(c, room) })
	}
	return room
}
