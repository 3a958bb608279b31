package meaning

import (
	"math"
	"slices"
	"strconv"

	"github.com/skywarp/skywarp/fits"
)

// Part is an input's part in the output.
type Part struct {
	Name string
	Value
	Factor
	// Share multiplies its values in the output's deepest part: 1 in a sum, 1/n in a plain mean, and 0 if it is not there.
	Share float64
	// Removed is the background that is taken off it, in its own units.
	Removed float64

	matched *Matched
}

// Mix is how the inputs that reach an output are combined.
type Mix struct {
	*Reader
	Parts []Part
	// Summed says that the inputs are added, and Picked that each pixel is one input's.
	Summed, Picked bool
	// Inefficiency is the variance of the combination over that of a mean.
	Inefficiency float64
	// Subtracted says that the sky is taken off.
	Subtracted bool
	// Derived says that the output is not in the inputs' units, as of a chi image or a mask.
	Derived bool
	// Staged says that the pixels are convolved, corrected or on other channels.
	Staged bool
}

// Zero points agree if they are within this share of each other, which is 0.01 magnitude.
const sameZeroPoint = 0.0093

// The chips of one camera differ in pixel area by up to this share, yet have one zero point.
const sameCamera = 0.05

func differ(a, b, share float64) bool { return math.Abs(a-b) > share*min(math.Abs(a), math.Abs(b)) }

// extremes returns the parts that have the least and the most of something. Both are nil if none has a number for it.
func (m *Mix) extremes(of func(*Part) float64) (least, most *Part) {
	for i := range m.Parts {
		p := &m.Parts[i]
		if v := of(p); v == v {
			if least == nil || v < of(least) {
				least = p
			}
			if most == nil || v > of(most) {
				most = p
			}
		}
	}
	return least, most
}

func (m *Mix) varies(share float64, of func(*Part) float64) bool {
	least, most := m.extremes(of)
	return least != nil && differ(of(least), of(most), share)
}

func (m *Mix) any(holds func(Part) bool) bool { return slices.ContainsFunc(m.Parts, holds) }

// sum adds something over the inputs of the deepest part.
func (m *Mix) sum(of func(*Part) float64) (total float64) {
	for i := range m.Parts {
		if m.Parts[i].Share > 0 {
			total += of(&m.Parts[i])
		}
	}
	return total
}

func (m *Mix) depth() float64 { return m.sum(func(*Part) float64 { return 1 }) }

// gain is the one with which a source's sum has the variance that its photons give it.
func (m *Mix) gain(of func(*Part) float64) float64 {
	variance := m.sum(func(p *Part) float64 { return p.Share * p.Share * p.OfSum() * p.skipped() / of(p) })
	return m.sum(func(p *Part) float64 { return p.Share }) / (variance * m.Inefficiency)
}

// compute returns the output's value of the k-th computed card, or NaN if it has none.
func (m *Mix) compute(k int) float64 {
	own := func(p *Part) float64 { return p.numbers[k] }
	if m.any(func(p Part) bool { return math.IsNaN(own(&p)) }) {
		return math.NaN()
	}
	if m.Derived && m.computed[k].fate != exposure {
		return math.NaN()
	}
	if m.Picked && len(m.Parts) > 1 {
		return m.computeForEach(k)
	}
	level := func(p *Part) float64 { return p.OfValue() * (own(p) - p.Removed) }
	switch c := m.computed[k]; c.fate {
	case exposure:
		return m.sum(own)
	case gain:
		if !m.any(func(p Part) bool { return own(&p) != 0 }) {
			return 0 // SWarp's word for a gain that is not known
		}
		if m.any(func(p Part) bool { return own(&p) <= 0 }) {
			return math.NaN()
		}
		return m.gain(own)
	case readNoise:
		// In electrons, for the pixels of an aperture as if they were independent.
		gain := func(p *Part) float64 { return p.gain }
		if m.any(func(p Part) bool { return !(p.gain > 0) }) {
			gain = func(*Part) float64 { return 1 }
		}
		variance := m.sum(func(p *Part) float64 {
			noise := p.Share * p.OfValue() * own(p) / gain(p)
			return noise * noise * p.skipped() / p.AreaRatio
		})
		return m.gain(gain) * math.Sqrt(variance*m.Inefficiency)
	case saturation:
		lowest, _ := m.extremes(level)
		if lowest == nil {
			return math.NaN()
		}
		return level(lowest) * m.sum(func(p *Part) float64 { return p.Share })
	case skyLevel:
		if m.Subtracted {
			return 0
		}
		return m.sum(func(p *Part) float64 { return p.Share * level(p) })
	default:
		if byScale, byArea := m.disagree(own); (byScale || byArea) && !m.Summed {
			return math.NaN()
		}
		sensitivity := m.sum(func(p *Part) float64 { return p.Share * p.OfSum() * own(p) })
		return zeroPointOf(c, sensitivity, m.sum(func(p *Part) float64 { return p.Exposure }))
	}
}

// disagree says whether the inputs' sensitivities differ in the output, and whether only the sizes of their pixels make them.
func (m *Mix) disagree(sensitivity func(*Part) float64) (byScale, byArea bool) {
	if !m.varies(sameZeroPoint, func(p *Part) float64 { return p.OfSum() * sensitivity(p) }) {
		return false, false
	}
	byScale = m.varies(sameZeroPoint, func(p *Part) float64 { return p.Scale * sensitivity(p) })
	return byScale, !byScale && m.varies(sameCamera, func(p *Part) float64 { return p.AreaRatio })
}

// computeForEach serves a rule that takes each pixel from one input: a card holds only if it would for any of them.
func (m *Mix) computeForEach(k int) float64 {
	alone := func(p *Part) float64 {
		one := *m
		one.Parts = []Part{*p}
		one.Parts[0].Share = 1
		return one.compute(k)
	}
	least, most := m.extremes(alone)
	slack := 1e-3 * math.Abs(alone(&m.Parts[0]))
	if m.computed[k].fate == magnitude {
		slack = 0.01
	}
	if least == nil || (alone(most)-alone(least) > slack && m.computed[k].fate != saturation) {
		return math.NaN()
	}
	return alone(least)
}

// unitHolds reports whether the inputs' unit is true of the output.
func (m *Mix) unitHolds() bool {
	unit := m.Parts[0].Unit
	return !m.any(func(p Part) bool { return !p.Unit.Is(unit) }) && m.keeps(unit)
}

// keeps reports whether values that are all in a unit stay in it.
func (m *Mix) keeps(unit Unit) bool {
	return !m.Derived && !m.any(func(p Part) bool {
		change := p.OfArea()
		if unit.IsAmount() {
			change /= p.AreaRatio
		}
		return p.leavesUnit() || (math.Abs(change-1) > 0.01 && !unit.isInstrumental())
	}) && (!m.Summed || m.depth() == 1 || unit.IsTally())
}

// Header returns the cards of the output other than its WCS, and the names of those that had to be left out as untrue.
// Agreed reports whether all inputs have a card of the first one's.
func (m *Mix) Header(cards []fits.Card, agreed func(fits.Card) bool) (h *fits.Header, untrue []string) {
	h = &fits.Header{}
	several := len(m.Parts) > 1
	resized := m.any(func(p Part) bool { return math.Abs(p.AreaRatio-1) > 0.01 })
	changed := resized || m.Staged || m.Derived || m.Subtracted || m.depth() > 1 || m.any(func(p Part) bool { return p.Scale != 1 || p.Removed != 0 })
	for _, c := range cards {
		holds, notable := agreed(c), false
		k := slices.IndexFunc(m.computed, func(k computedCard) bool { return k.key == c.Key })
		_, hasBeam := beamInHistory(c)
		switch fate := m.fateOf(c.Key); {
		case k >= 0:
			c, holds = m.rewrite(c, k)
			holds, notable = holds && !h.Has(c.Key), !h.Has(c.Key)
		case c.Key == "BUNIT":
			holds, notable = m.unitHolds() || m.Parts[0].Unit == "", true
		case columnUnit(c) != "":
			holds, notable = holds && m.keeps(columnUnit(c)), true
		case c.Key == "BMAJ" || c.Key == "BMIN" || c.Key == "BPA":
			c, holds = m.beamCard(c)
			notable = true
		case hasBeam: // readers fall back on it where BMAJ is left out
			_, same := m.beamCard(fits.Card{})
			holds = holds && same
		case fate == dropped:
			holds = false
		case fate == ofValues || fate.isComputed(): // the latter if it is no number, or is applied
			holds = holds && !changed && fate != fluxOfOneCount
		case fate == ofPixels:
			holds = holds && !resized
		case fate == ofOneImage:
			holds = holds && !several
		}
		if holds {
			h.Append(c)
		} else if notable {
			untrue = append(untrue, c.Key)
		}
	}
	if several {
		m.setDates(h)
	}
	return h, untrue
}

var comments = map[fate]string{
	exposure: "total", gain: "effective, for sums", readNoise: "effective, for sums", saturation: "saturation",
	skyLevel: "level of the sky", magnitude: "zero point", countsOfVega: "sum of magnitude 0", fluxOfOneCount: "flux of a sum of 1",
}

func (m *Mix) rewrite(c fits.Card, k int) (fits.Card, bool) {
	v := m.compute(k)
	// Further digits are rounding, and would make 400 of 399.99999999999994.
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 12, 64), 64)
	if own := number(m.first, c.Key); v-v == 0 && !differ(v, own, 1e-9) && len(m.Parts) == 1 {
		return c, true
	}
	c.Value, c.Comment = v, comments[m.computed[k].fate]
	if m.computed[k].perSecond {
		c.Comment += ", per second"
	}
	if len(m.Parts) > 1 && !m.Picked {
		c.Comment += ", in the deepest part"
	}
	return c, v-v == 0
}

func (m *Mix) beamCard(c fits.Card) (fits.Card, bool) {
	beam := m.Parts[0].Beam
	if c.Key == "BPA" && beam.Angle != number(m.first, "BPA") {
		c.Value = beam.Angle
	}
	_, isNumber := c.Value.(float64)
	return c, (len(m.Parts) == 1 || !m.any(func(p Part) bool { return !beam.Matches(p.Beam) && p.Beam != beam })) &&
		!(c.Key == "BPA" && isNumber && math.IsNaN(beam.Angle))
}
