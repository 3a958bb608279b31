package kernel

import (
	"math"
	"sync"
)

const tableBits = 7

// Filter is a separable interpolation kernel whose weights sum to 1.
type Filter struct {
	// Taps is the number of pixels used on each axis: 2, 4, 6 or 8.
	Taps  int
	shape func(distance float64) float64
	// For each step of the fraction, each tap's weight as a quadratic: within 1e-7, in 12 kB.
	table [1 << tableBits][3][8]float32
}

// The filters. Cubic is Keys's, with a = −1/2.
var (
	Linear = newFilter(2, func(d float64) float64 { return 1 - d })
	Cubic  = newFilter(4, func(d float64) float64 {
		if d <= 1 {
			return (1.5*d-2.5)*d*d + 1
		}
		return ((2.5-0.5*d)*d-4)*d + 2
	})
	Lanczos2, Lanczos3, Lanczos4 = lanczos(2), lanczos(3), lanczos(4)
)

func lanczos(lobes int) func() *Filter {
	return newFilter(2*lobes, func(d float64) float64 {
		if d == 0 {
			return 1
		}
		if d == math.Floor(d) {
			return 0 // sin(nπ) is not quite zero
		}
		x := math.Pi * d
		return float64(lobes) * math.Sin(x) * math.Sin(x/float64(lobes)) / (x * x)
	})
}

func newFilter(taps int, shape func(float64) float64) func() *Filter {
	return sync.OnceValue(func() *Filter {
		f := &Filter{Taps: taps, shape: shape}
		for step := range f.table {
			var w [3][8]float64
			for k := range w {
				f.Weights(&w[k], (float64(step)+float64(k)/2)/(1<<tableBits))
			}
			for tap := range taps {
				start, middle, end := w[0][tap], w[1][tap], w[2][tap]
				f.table[step][0][tap] = float32(start)
				f.table[step][1][tap] = float32(4*middle - 3*start - end)
				f.table[step][2][tap] = float32(2*start + 2*end - 4*middle)
			}
		}
		return f
	})
}

// Weights computes, at full precision, the weights of a point that lies a fraction past tap Taps/2 − 1.
func (f *Filter) Weights(w *[8]float64, fraction float64) {
	if f.Taps == 2 {
		w[0], w[1] = 1-fraction, fraction
		return
	}
	sum := 0.0
	for tap := range f.Taps {
		w[tap] = f.shape(math.Abs(fraction - float64(tap+1-f.Taps/2)))
		sum += w[tap]
	}
	for tap := range f.Taps {
		w[tap] /= sum
	}
}

// Tabulated looks up the weights of a fixed-point position, at the precision of float32.
func (f *Filter) Tabulated(w *[8]float32, q int32) {
	const withinBits = FractionBits - tableBits
	entry := &f.table[q>>withinBits&(1<<tableBits-1)]
	t := float32(q&(1<<withinBits-1)) * (1.0 / (1 << withinBits))
	for tap := range f.Taps & 15 {
		w[tap&7] = (entry[2][tap&7]*t+entry[1][tap&7])*t + entry[0][tap&7]
	}
}
