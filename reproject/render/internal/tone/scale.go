package tone

import (
	"fmt"
	"math"
)

// Stretch takes the range from 0 to 1 onto itself.
type Stretch func(float64) float64

// Linear is the stretch that changes nothing.
func Linear(x float64) float64 { return x }

// NewStretch returns a stretch by name. Each has the shape of astropy's by default.
func NewStretch(name string) (Stretch, error) {
	switch name {
	case "linear":
		return Linear, nil
	case "sqrt":
		return math.Sqrt, nil
	case "log":
		top := math.Log1p(1000)
		return func(x float64) float64 { return math.Log1p(1000*x) / top }, nil
	case "asinh":
		top := math.Asinh(10)
		return func(x float64) float64 { return math.Asinh(10*x) / top }, nil
	}
	return nil, fmt.Errorf("unknown stretch %q; use linear, sqrt, log or asinh", name)
}

// Scale takes values onto levels from 0 to 1.
type Scale struct {
	Low, High float64
	Stretch   Stretch
}

// Level returns that of a value that is not NaN.
func (s *Scale) Level(value float64) float64 {
	switch {
	case value <= s.Low:
		return 0
	case value >= s.High:
		return 1
	}
	return s.Stretch((value - s.Low) / (s.High - s.Low))
}

// Table is a Scale that gives levels as bytes, with no call for each value.
type Table struct {
	low, perValue float64
	// So many, that the steepest stretch climbs one level from each to the next.
	levels [1 << 16]uint8
}

// Table tabulates the scale.
func (s *Scale) Table() *Table {
	t := &Table{low: s.Low}
	last := float64(len(t.levels) - 1)
	t.perValue = last / (s.High - s.Low)
	for i := range t.levels {
		t.levels[i] = Byte(s.Stretch(float64(i) / last))
	}
	return t
}

// Byte returns the level of a value that is not NaN.
func (t *Table) Byte(value float64) uint8 {
	place := (value-t.low)*t.perValue + 0.5
	if place < 0 {
		place = 0
	} else if place > math.MaxUint16 {
		place = math.MaxUint16
	}
	return t.levels[uint16(place)]
}
