package hips

import (
	"fmt"
	"math"
)

// The stretches take the range from 0 to 1 onto itself, as those of package render do.
var stretches = map[string]func(float64) float64{
	"linear": func(x float64) float64 { return x },
	"sqrt":   math.Sqrt,
	"log":    func(x float64) float64 { return math.Log1p(1000*x) / math.Log1p(1000) },
	"asinh":  func(x float64) float64 { return math.Asinh(10*x) / math.Asinh(10) },
}

// tone takes a band's values to levels.
type tone struct {
	low, high float64
	levels    [1 << 16]uint8
}

func (s *survey) toneOf(band int) (*tone, error) {
	const tail = 0.0025
	t, samples := &tone{high: 1}, s.bands[band].samples
	if last := len(samples) - 1; last >= 0 {
		cut := int(tail * float64(last))
		if t.low, t.high = samples[cut], samples[last-cut]; t.low == t.high {
			t.low, t.high = samples[0], samples[last]
		}
	}
	if len(s.Min) > 0 {
		t.low = s.Min[band%len(s.Min)]
	}
	if len(s.Max) > 0 {
		t.high = s.Max[band%len(s.Max)]
	}
	// Where a limit that was found is not clear of the other, it gives way.
	switch {
	case t.low < t.high:
	case len(s.Min) > 0:
		t.high = t.low + max(1, math.Abs(t.low))
	default:
		t.low = t.high - max(1, math.Abs(t.high))
	}
	if math.IsInf(t.high-t.low, 0) {
		return nil, fmt.Errorf("the values from %g to %g span too much to be drawn; give `Options.Min` and `Options.Max`", t.low, t.high)
	}
	stretch := stretches[s.Stretch]
	for i := range t.levels {
		t.levels[i] = uint8(255*stretch(float64(i)/math.MaxUint16) + 0.5)
	}
	return t, nil
}

// level is 0 for a blank.
func (t *tone) level(v float64) uint8 {
	switch {
	case v >= t.high:
		return math.MaxUint8
	case v > t.low:
		return t.levels[uint16((v-t.low)/(t.high-t.low)*math.MaxUint16+0.5)]
	}
	return 0
}
