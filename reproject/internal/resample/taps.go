package resample

import (
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// taps are the n×n pixels of a window that make one output pixel, with their weights.
type taps struct {
	first, stride, n int
	x, y             [8]float64
}

// faint is the weight below which a tap is rounding noise, and passes on no flag.
const faint = 1e-6

func tabulate(w *[8]float64, f *kernel.Filter, q int32) {
	var narrow [8]float32
	f.Tabulated(&narrow, q)
	for i, v := range narrow {
		w[i] = float64(v)
	}
}

func mean[T kernel.Float](t *taps, values []T) (sum, total float64) {
	for row, wy := range t.y[:t.n] {
		for column, v := range values[t.first+row*t.stride:][:t.n] {
			if w := wy * t.x[column&7]; v == v && w != 0 {
				sum += w * float64(v)
				total += w
			}
		}
	}
	return sum, total
}

func variance[T kernel.Float](t *taps, values, of []T) (sum float64) {
	for row, wy := range t.y[:t.n] {
		first := t.first + row*t.stride
		variances := of[first:][:t.n]
		for column, v := range values[first:][:t.n] {
			if w := wy * t.x[column&7]; v == v && w != 0 {
				sum += w * w * float64(variances[column])
			}
		}
	}
	return sum
}

// squares is the variance that the taps would give if every pixel's were 1.
func squares[T kernel.Float](t *taps, values []T) (sum float64) {
	for row, wy := range t.y[:t.n] {
		for column, v := range values[t.first+row*t.stride:][:t.n] {
			if w := wy * t.x[column&7]; v == v {
				sum += w * w
			}
		}
	}
	return sum
}

func flags[T kernel.Float](t *taps, window *source.Window[T]) (union int64) {
	for row, wy := range t.y[:t.n] {
		first := t.first + row*t.stride
		for column, f := range window.Flags[first:][:t.n] {
			if v := window.Values[first+column]; f != 0 && v == v && min(math.Abs(wy), math.Abs(t.x[column&7])) > faint {
				union |= f
			}
		}
	}
	return union
}
