package tone

import (
	"fmt"
	"math"
)

// Stretch takes the range from 0 to 1 onto itself.
type Stretch func(float64) float64

// NewStretch returns a stretch by name. Each has the shape of astropy's by default.
func NewStretch(name string) (Stretch, error) {
	switch name {
	case "linear":
		return func(x float64) float64 { return x }, nil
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
