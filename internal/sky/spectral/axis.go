package spectral

import (
	"errors"
	"fmt"
	"math"
	"sort"
)

// The codes of the axes that are evenly spaced in no basic variable.
const (
	logarithmic = "LOG"
	tabulated   = "TAB"
)

// MaxChannels guards against a mistyped step.
const MaxChannels = 1 << 20

// Axis places the channels of a cube in the spectrum. All its values are in SI, and channels count from 0.
type Axis struct {
	// Type and Code are the parts of CTYPE, as VOPT and F2W. Code is empty for a linear axis.
	Type, Code string
	Count      int
	// The axis has Value at the channel Reference, where it grows by Step for each channel.
	Value, Step, Reference float64
	// Table replaces those for a tabulated axis. It holds the middle of each channel.
	Table []float64
	// Rest is the rest frequency, or 0 if none is known.
	Rest float64
}

// IsVelocity reports whether the axis is a Doppler shift, which stands for a frequency only with a rest frequency.
func (a *Axis) IsVelocity() bool { return kinds[a.Type].needsRest }

// rest may be any frequency if the axis has none, as only ratios to it then count.
func (a *Axis) rest() float64 {
	if a.Rest > 0 {
		return a.Rest
	}
	return 1e9
}

// Check refuses an axis whose channels are not in order, or not all in the spectrum.
func (a *Axis) Check() error {
	k, known := kinds[a.Type]
	isPair := len(a.Code) == 3 && basics[a.Code[0]] != "" && a.Code[1] == '2' && a.Code[2] == k.basic
	switch {
	case !known || (a.Code != "" && a.Code != logarithmic && a.Code != tabulated && !isPair):
		return fmt.Errorf("%s-%s is no spectral axis that can be regridded; those are linear, LOG, TAB, or as F2W", a.Type, a.Code)
	case a.Count < 1 || a.Count > MaxChannels || (a.Code == tabulated) != (len(a.Table) > 0) || (a.Code == tabulated && len(a.Table) != a.Count):
		return fmt.Errorf("it has %d channels, and may have 1 to %d", a.Count, MaxChannels)
	case isPair && a.Rest == 0 && !k.needsRest && (a.Code[0] == 'V' || k.basic == 'V'):
		return errors.New("its channels are even in velocity, which needs a rest frequency; add RESTFRQ")
	}
	before, sign := math.NaN(), a.direction()
	for i := range a.Count {
		from, to := a.Edges(i)
		middle := a.At(float64(i))
		if !(sign*(middle-from) > 0 && sign*(to-middle) > 0) || sign*(middle-before) <= 0 {
			return fmt.Errorf("channel %d has no width, or is out of order; mend the axis's cards or its table", i+1)
		}
		if f := k.frequency(middle, a.rest()); !(f > 0) || math.IsInf(f+from+to, 0) {
			return fmt.Errorf("channel %d, at %s, is at no frequency; check the axis's unit", i+1, a.Format(middle))
		}
		before = middle
	}
	return nil
}

func (a *Axis) direction() float64 {
	from, to := a.Edges(0)
	return math.Copysign(1, to-from)
}

// At returns the value at a channel's middle, or between two.
func (a *Axis) At(channel float64) float64 {
	offset := a.Step * (channel - a.Reference)
	switch a.Code {
	case "":
		return a.Value + offset
	case logarithmic:
		return a.Value * math.Exp(offset/a.Value)
	case tabulated:
		if a.Count == 1 {
			return a.Table[0] + a.Step*channel
		}
		return lookUp(a.Table, channel)
	}
	// The axis is linear in another variable, with the slope that gives it Step at its reference.
	own, even, rest := kinds[a.Type], kinds[basics[a.Code[0]]], a.rest()
	f := own.frequency(a.Value, rest)
	below, above := f*(1-1e-5), f*(1+1e-5)
	slope := (even.of(above, rest) - even.of(below, rest)) / (own.of(above, rest) - own.of(below, rest))
	return own.of(even.frequency(even.of(f, rest)+slope*offset, rest), rest)
}

// lookUp interpolates in a table of at least two values, and goes on past its ends.
func lookUp(table []float64, at float64) float64 {
	i := int(max(0, min(at, float64(len(table)-2))))
	return table[i] + (at-float64(i))*(table[i+1]-table[i])
}

// Edges returns where a channel starts and ends.
func (a *Axis) Edges(channel int) (from, to float64) {
	if a.Code != tabulated || a.Count < 2 {
		return a.At(float64(channel) - 0.5), a.At(float64(channel) + 0.5)
	}
	return a.Table[channel] - a.reach(channel-1, channel)/2, a.Table[channel] + a.reach(channel, channel-1)/2
}

// reach returns a table's step from a channel to the next. Across a gap between two bands it returns the step on the own side.
func (a *Axis) reach(step, ownSide int) float64 {
	const gap = 3
	of := func(i int) float64 { i = max(0, min(i, a.Count-2)); return a.Table[i+1] - a.Table[i] }
	if size := math.Abs(of(step)); size > gap*math.Abs(of(step-1)) && size > gap*math.Abs(of(step+1)) {
		return of(ownSide)
	}
	if step < 0 || step > a.Count-2 {
		return of(ownSide)
	}
	return of(step)
}

// from returns one of another axis's values in the terms of this one. An axis that has no rest frequency takes the other's.
func (a *Axis) from(other *Axis, v float64) float64 {
	own, its := a.rest(), other.rest()
	if a.Rest == 0 {
		own = its
	} else if other.Rest == 0 {
		its = own
	}
	if a.Type == other.Type && (own == its || !a.IsVelocity()) {
		return v
	}
	return kinds[a.Type].of(kinds[other.Type].frequency(v, its), own)
}

// Span returns the least and the greatest value that another axis covers, in the terms of this one.
func (a *Axis) Span(of *Axis) (low, high float64) {
	low, _ = of.Edges(0)
	_, high = of.Edges(of.Count - 1)
	low, high = a.from(of, low), a.from(of, high)
	return min(low, high), max(low, high)
}

// Meets reports whether two axes share a part of the spectrum.
func (a *Axis) Meets(other *Axis) bool {
	low, high := a.Span(a)
	from, to := a.Span(other)
	return from < high && to > low
}

// Matches reports whether two axes have the same channels, to a thousandth of one.
func (a *Axis) Matches(other *Axis) bool {
	for i := 0; i < a.Count && a.Count == other.Count; i++ {
		from, to := a.Edges(i)
		if !(math.Abs(a.from(other, other.At(float64(i)))-a.At(float64(i))) < 1e-3*math.Abs(to-from)) {
			return false
		}
	}
	return a.Count == other.Count
}

// Format writes a value in a unit that suits it.
func (a *Axis) Format(v float64) string {
	u := unit{kinds[a.Type].unit, "", 1}
	if name := map[string]string{"Hz": "mhz", "m/s": "km/s", "m": "um", "J": "kev"}[u.name]; name != "" {
		u = units[name]
	}
	return fmt.Sprintf("%.9g%s", v/u.size, u.name)
}

// String gives the type and the range.
func (a *Axis) String() string {
	low, high := a.Span(a)
	return fmt.Sprintf("%s from %s to %s", a.Type, a.Format(low), a.Format(high))
}

// Share is the weight of one input channel in an output channel.
type Share struct {
	Channel int
	Weight  float64
}

// Rounding in headers moves a channel by up to this share of its width.
const rounding = 1e-6

// Shares appends the channels of an input that make one of this axis, in order. The weights add up to the part of it that the input covers.
// A channel that is finer than the input's is interpolated linearly, and any other is a mean by overlap.
func (a *Axis) Shares(shares []Share, channel int, in *Axis) []Share {
	// Positions grow with the input's channels.
	first, last := in.Edges(0)
	sign := math.Copysign(1, a.from(in, last)-a.from(in, first))
	place := func(v float64) float64 { return sign * a.from(in, v) }
	edges := func(i int) (float64, float64) {
		from, to := in.Edges(i)
		return place(from), place(to)
	}
	holding := func(at float64) int {
		return sort.Search(in.Count, func(i int) bool { _, to := edges(i); return to > at })
	}
	low, high := a.Edges(channel)
	low, high = min(sign*low, sign*high), max(sign*low, sign*high)
	middle := sign * a.At(float64(channel))

	nearest := min(holding(middle), in.Count-1)
	from, to := edges(nearest)
	if high-low >= to-from {
		for i := holding(low); i < in.Count; i++ {
			if from, to = edges(i); from >= high {
				break
			}
			if overlap := min(to, high) - max(from, low); overlap > rounding*(to-from) {
				shares = append(shares, Share{i, overlap / (high - low)})
			}
		}
		return shares
	}
	slack := rounding * (to - from)
	if middle < from-slack || middle > to+slack {
		return shares
	}
	below := nearest
	if middle < place(in.At(float64(nearest))) {
		below--
	}
	if below < 0 || below+1 >= in.Count {
		return append(shares, Share{nearest, 1})
	}
	_, end := edges(below)
	start, _ := edges(below + 1)
	left, right := place(in.At(float64(below))), place(in.At(float64(below+1)))
	if part := (middle - left) / (right - left); start-end < slack && part > rounding && part < 1-rounding {
		return append(shares, Share{below, 1 - part}, Share{below + 1, part})
	}
	return append(shares, Share{nearest, 1})
}

// Covered is the least weight that makes a channel. It is a half, so that a band ends where its last channel does.
const Covered = 0.5 - 10*rounding

// Total adds up some weights.
func Total(shares []Share) (total float64) {
	for _, s := range shares {
		total += s.Weight
	}
	return total
}
