package meaning

import (
	"math"
	"slices"
)

// Matched describes an input whose flux scale includes a gain that was found from its overlaps.
type Matched struct {
	// Reference, if set, is the input whose scale it now has.
	Reference *Part
	// BySlice says that its slices have gains that differ, so no one card holds for all.
	BySlice bool
}

// Match returns a part with its gain. Its own zero points, which haze has made untrue, give way to those of a reference.
func (r *Reader) Match(p Part, m *Matched) Part {
	if p.matched = m; m == nil {
		return p
	}
	p.numbers = slices.Clone(p.numbers)
	for k, c := range r.computed {
		if c.fate.isZeroPoint() && m.Reference != nil {
			p.numbers[k] = m.Reference.numbers[k] * m.Reference.OfSum() / p.OfSum()
		} else if c.fate != exposure && m.BySlice {
			p.numbers[k] = math.NaN()
		}
	}
	return p
}

// leavesUnit reports whether the flux scale takes the values out of the unit that their header names.
func (p *Part) leavesUnit() bool {
	if p.matched != nil && p.matched.Reference != nil {
		return p.matched.Reference.Scale != 1 || !p.matched.Reference.Unit.Is(p.Unit)
	}
	return p.Scale != 1 || (p.matched != nil && p.matched.BySlice)
}
